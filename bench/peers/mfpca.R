source("exchange.R")
source("refund.R")
refund <- load_refund(c("mfpca.face.R", "face.Cov.mfpca.R", "pspline.setting.R", "mfpca.sc.R", "quadWeights.R"))
if (is.null(refund)) quit(status = 3)
suppressMessages(library(mgcv))

run <- timed(function() refund[[inputs$method]](inputs$y, id = inputs$id, visit = inputs$visit, twoway = TRUE))
leading <- lapply(run$result$evalues, head, inputs$count)
reply(peer = paste(refund$peer, inputs$method), seconds = run$seconds, answer = unname(unlist(leading)))
