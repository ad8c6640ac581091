source("exchange.R")
name <- peer("face")

data <- data.frame(argvals = inputs$t, subj = inputs$id, y = inputs$y)
run <- timed(function() face::face.sparse(data, argvals.new = inputs$grid))
reply(peer = name, seconds = run$seconds, answer = run$result$eigenvalues[1:4])
