# The sampler of Tidemann-Miller (2014) as printed, one subject at a time, for one continuous and
# one binary response on common times. It replies with its draws of beta, tau^2 and Sigma.
source("exchange.R")
set.seed(1)
psi <- inputs$design[, seq_len(inputs$random), drop = FALSE]
u <- inputs$design[, -seq_len(inputs$random), drop = FALSE]
binary <- inputs$binary
y <- inputs$y
subjects <- nrow(y)
size <- ncol(psi)

sweep_once <- function(alpha, beta, omega, noise) {
  weights <- ifelse(binary, 1, 1 / noise)
  w <- y
  means <- (tcrossprod(alpha, psi) + rep(u %*% beta, each = subjects))[, binary]
  signs <- 2 * y[, binary] - 1
  w[, binary] <- means - signs * qnorm(runif(length(means)) * pnorm(signs * means))

  precision <- diag(ncol(u)) / 100
  moments <- 0
  for (i in seq_len(subjects)) {
    precision <- precision + crossprod(u, weights * u)
    moments <- moments + crossprod(u, weights * (w[i, ] - psi %*% alpha[i, ]))
  }
  beta <- draw_normal(precision, moments)

  for (i in seq_len(subjects)) {
    moments <- crossprod(psi, weights * (w[i, ] - u %*% beta))
    alpha[i, ] <- draw_normal(crossprod(psi, weights * psi) + omega, moments)
  }
  omega <- rWishart(1, subjects + size + 1, solve(crossprod(alpha) + diag(size)))[, , 1]
  residuals <- (y - tcrossprod(alpha, psi) - rep(u %*% beta, each = subjects))[, !binary]
  noise <- 1 / rgamma(1, 0.001 + length(residuals) / 2, 0.001 + sum(residuals^2) / 2)
  list(alpha = alpha, beta = beta, omega = omega, noise = noise)
}

draw_normal <- function(precision, moments) {
  root <- chol(precision)
  backsolve(root, backsolve(root, moments, transpose = TRUE) + rnorm(length(moments)))
}

start <- Sys.time()
state <- list(alpha = matrix(0, subjects, size), beta = rep(0, ncol(u)), omega = diag(size), noise = 1)
draws <- vector("list", inputs$draws)
for (s in seq_len(inputs$burnIn + inputs$draws) - inputs$burnIn) {
  state <- do.call(sweep_once, state)
  sigma <- solve(state$omega)
  if (s > 0) draws[[s]] <- c(state$beta, state$noise, sigma[upper.tri(sigma, diag = TRUE)])
}
seconds <- as.numeric(Sys.time() - start, units = "secs")
reply(peer = "the literal sampler in R", seconds = seconds, draws = do.call(rbind, draws))
