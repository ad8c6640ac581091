source("exchange.R")
name <- peer("fdapace")

values <- split(inputs$y, inputs$id)
times <- split(inputs$t, inputs$id)
options <- if (inputs$gcv) list(methodBwMu = "GCV", methodBwCov = "GCV") else list()
run <- timed(function() fdapace::FPCA(values, times, options))
fit <- run$result
reply(peer = name, seconds = run$seconds, answer = c(fit$lambda, fit$sigma2, t(fit$xiEst)))
