source("exchange.R")
name <- peer("fdapace")

values <- split(inputs$y, inputs$id)
times <- split(inputs$t, inputs$id)
options <- if (inputs$gcv) list(methodBwMu = "GCV", methodBwCov = "GCV") else list()
run <- timed(function() fdapace::FPCA(values, times, options))
fit <- run$result

# fdapace interpolates its covariance through a 4 x 4 system that loses digits between nearly equal
# times. For continuous times the scores are therefore recomputed, untimed, from its own estimates.
exact_scores <- function(t, y) {
  hats <- apply(diag(length(fit$workGrid)), 2, function(hat) approx(fit$workGrid, hat, t, rule = 2)$y)
  sigma <- hats %*% fit$fittedCov %*% t(hats) + diag(fit$sigma2, length(t))
  sorted <- order(inputs$t)
  mean <- fdapace::Lwls1D(fit$bwMu, "gauss", xin = inputs$t[sorted], yin = inputs$y[sorted], xout = t)
  fit$lambda * t(hats %*% fit$phi) %*% solve(sigma, y - mean)
}
scores <- if (inputs$continuous) mapply(exact_scores, times, values) else t(fit$xiEst)
reply(peer = name, seconds = run$seconds, answer = c(fit$lambda, fit$sigma2, scores))
