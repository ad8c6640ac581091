# The women on D-penicillamine in the Mayo Clinic's trial, over the first 2,500 days.
source("exchange.R")
invisible(peer("survival"))

d <- subset(survival::pbcseq, sex == "f" & trt == 1 & day < 2500)
reply(id = d$id, t = d$day, albumin = d$albumin, prothrombin = d$protime)
