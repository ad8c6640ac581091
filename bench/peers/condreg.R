source("exchange.R")
name <- peer("CondReg")

run <- timed(function() CondReg::select_condreg(inputs$x, inputs$candidates, fold = 10))
reply(peer = name, seconds = run$seconds, answer = run$result$S[1, ])
