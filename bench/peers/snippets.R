# Lin and Wang (2022) as the paper states it, in vectorised base R: each smoother is one matrix of
# kernel weights, and Q calls besselK once on the vector of all pairs. The folds, the candidates,
# the bounds and the grid are Covaria's, so that the answers can be compared.
source("exchange.R")
t <- inputs$t
y <- inputs$y
id <- inputs$id
fold <- inputs$fold
span <- diff(range(t))
x <- (t - min(t)) / span

# The ridged local line at `at`; NaN where a window holds fewer than two points.
smooth <- function(x, y, h, at) {
  u <- outer(x / h, at / h, "-")
  k <- 1 - u * u
  k[k < 0] <- 0
  ku <- k * u
  zeroth <- crossprod(k, cbind(1, y))
  first <- crossprod(ku, cbind(1, y))
  second <- colSums(ku * u)
  determinant <- zeroth[, 1] * second - first[, 1]^2
  ridge <- (h / 0.75)^2 # N^-2, for sums without the factor 0.75 / (N h)
  fit <- (zeroth[, 2] * second - first[, 2] * first[, 1]) / (determinant + ridge * (determinant < ridge))
  ifelse(determinant > 1e-9 * zeroth[, 1] * second, fit, NaN)
}

choose_bandwidth <- function(y) {
  candidates <- exp(seq(log(1 / 300), 0, length.out = 20))
  error <- function(h) {
    total <- 0
    for (k in unique(fold)) {
      out <- fold == k
      total <- total + sum((y[out] - smooth(x[!out], y[!out], h, x[out]))^2)
      if (is.nan(total)) return(Inf)
    }
    total
  }
  candidates[which.min(sapply(candidates, error))]
}

matern <- function(d, theta) {
  z <- sqrt(2 * theta[2]) * d / theta[1]
  ifelse(z > 0, 2^(1 - theta[2]) * z^theta[2] * besselK(z, theta[2]) / gamma(theta[2]), 1)
}

estimate <- function() {
  grid <- seq(0, 1, length.out = 51)
  centred <- y - mean(y)
  h_mean <- choose_bandwidth(centred)
  r <- centred - smooth(x, centred, h_mean, x)
  mean <- mean(y) + smooth(x, centred, h_mean, grid)
  h_variance <- choose_bandwidth(r^2)

  rows <- split(seq_along(x), id)
  j <- unlist(lapply(rows, function(own) rep(own, length(own))), use.names = FALSE)
  l <- unlist(lapply(rows, function(own) rep(own, each = length(own))), use.names = FALSE)
  v <- rep(1 / (lengths(rows) * (lengths(rows) - 1)), lengths(rows)^2)[j < l]
  pairs <- cbind(j, l)[j < l, ]
  j <- pairs[, 1]
  l <- pairs[, 2]
  lag <- abs(x[j] - x[l])
  h_noise <- 0.29 * max(lag) * (length(x)^2 / length(rows))^-0.2
  close <- lag <= max(h_noise, sort(lag)[ceiling(length(lag) / 10)])
  noise <- sum((v * (y[j] - y[l])^2)[close]) / (2 * sum(v[close]))

  deviation <- function(at) sqrt(pmax(smooth(x, r^2, h_variance, at) - noise, 0))
  sigma <- deviation(x)
  scale <- sigma[j] * sigma[l]
  raw <- r[j] * r[l]
  loss <- function(logs) sum(v * (scale * matern(lag, exp(logs)) - raw)^2)
  theta <- exp(optim(log(c(0.3, 1)), loss, method = "L-BFGS-B", lower = log(c(1e-3, 0.05)),
                     upper = log(c(10, 20)), control = list(factr = 1e4))$par)

  covariance <- tcrossprod(deviation(grid)) * toeplitz(matern(grid, theta))
  roots <- sqrt(span * c(0.5, rep(1, 49), 0.5) / 50)
  values <- eigen(covariance * tcrossprod(roots), symmetric = TRUE)$values
  c(span * c(h_mean, h_variance), noise, values[1:3], mean, covariance)
}

run <- timed(estimate)
reply(peer = "the paper's algorithm in R", seconds = run$seconds, answer = run$result)
