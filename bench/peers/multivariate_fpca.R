# MFPCA's default route for two sets of dense curves, on [0, 1] and [0, 2].
source("exchange.R")
name <- peer("MFPCA")
suppressMessages(library(MFPCA))

sets <- lapply(1:2, function(j) {
  y <- inputs[[c("a", "b")[j]]]
  funData(seq(0, j, length.out = ncol(y)), y)
})
expansions <- rep(list(list(type = "uFPCA", npc = inputs$components)), 2)
run <- timed(function() MFPCA(multiFunData(sets), inputs$components, expansions))
reply(peer = name, seconds = run$seconds, answer = run$result$values)
