# Spinal bone density of the subjects with more than one visit (Bachrach et al., 1999).
source("exchange.R")
invisible(peer("loon.data"))

data(bone_ext, package = "loon.data")
d <- subset(bone_ext, ave(age, idnum, FUN = length) > 1)
reply(id = d$idnum, t = d$age, y = d$spnbmd)
