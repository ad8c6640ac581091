# The cell-cycle data of Chun and Keles (2010): 542 genes at 18 times, and 106 transcription factors.
source("exchange.R")
invisible(peer("spls"))

data(yeast, package = "spls")
reply(y = unname(yeast$y), x = unname(yeast$x), names = sub("_YPD", "", colnames(yeast$x)))
