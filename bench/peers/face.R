source("exchange.R")
source("refund.R")
refund <- load_refund()
if (is.null(refund)) quit(status = 3)

run <- timed(function() refund$fpca.face(inputs$y, argvals = inputs$t))
reply(peer = refund$peer, seconds = run$seconds, answer = run$result$evalues[1:4])
