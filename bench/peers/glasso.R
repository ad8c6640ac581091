source("exchange.R")
name <- peer("glasso")

run <- timed(function() {
  s <- crossprod(scale(inputs$x, scale = FALSE)) / nrow(inputs$x)
  glasso::glasso(s, inputs$lambda, penalize.diagonal = FALSE)$wi
})
reply(peer = name, seconds = run$seconds, answer = c(run$result))
