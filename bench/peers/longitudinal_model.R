# The mixed model of Li and others (2022) for mgcv, with its eigenfunctions given. Each column of
# `effects` is a function of visit time at the visits, and belongs to the component in `owners`.
longitudinal_model <- function(y, t, id, covariates, phi = NULL, effects = NULL, owners = NULL) {
  visit <- rep(seq_len(nrow(y)), each = length(t))
  point <- rep(seq_along(t), nrow(y))
  basis <- splines::splineDesign(min(t) + diff(range(t)) * (-3:10) / 7, t, outer.ok = TRUE)
  x <- cbind(1, scale(covariates))
  data <- list(y = c(t(y)), subject = factor(id[visit]), visit = factor(visit))
  fixed <- paste0("term", seq_len(ncol(x)))
  for (a in seq_along(fixed)) data[[fixed[a]]] <- x[visit, a] * basis[point, ]
  random <- c()
  for (k in seq_len(if (is.null(phi)) 0 else ncol(phi))) {
    data[[paste0("phi", k)]] <- phi[point, k]
    random <- c(random, sprintf("s(visit, by = phi%d, bs = 're')", k))
    for (l in which(owners == k)) {
      data[[paste0("psi", l)]] <- phi[point, k] * effects[visit, l]
      random <- c(random, sprintf("s(subject, by = psi%d, bs = 're')", l))
    }
  }
  penalty <- list(crossprod(diff(diag(10), differences = 2)))
  # The covariates' coefficient functions for one unit of each, and their standard errors.
  curves <- function(fit) {
    map <- cbind(matrix(0, length(t) * (ncol(x) - 1), 10), diag(1 / apply(covariates, 2, sd)) %x% basis)
    own <- seq_len(ncol(map))
    list(values = c(map %*% coef(fit)[own]), standardErrors = sqrt(rowSums(map %*% fit$Vp[own, own] * map)))
  }
  list(
    formula = reformulate(c(0, fixed, random), "y"), data = data, curves = curves,
    penalties = setNames(rep(list(penalty), length(fixed)), fixed)
  )
}
