# fdapace on two sets of curves that share their visits: GetCrCovYX with the means it needs, or FLM.
source("exchange.R")
name <- peer("fdapace")

times <- split(inputs$t, inputs$id)
x <- split(inputs$x, inputs$id)
y <- split(inputs$y, inputs$id)
sorted <- order(inputs$t)
mean_of <- function(values) {
  fdapace::Lwls1D(0.05 * diff(range(inputs$t)), "gauss",
    xin = as.numeric(inputs$t[sorted]), yin = values[sorted], xout = sort(unique(as.numeric(inputs$t)))
  )
}

if (inputs$job == "FLM") {
  run <- timed(function() fdapace::FLM(list(Ly = y, Lt = times), list(x = list(Ly = x, Lt = times))))
  reply(peer = paste(name, "FLM"), seconds = run$seconds, answer = c(t(run$result$betaList[[1]])))
} else {
  run <- timed(function() {
    fdapace::GetCrCovYX(inputs$bandwidth, inputs$bandwidth, x, times, mean_of(inputs$x), y, times, mean_of(inputs$y))
  })
  reply(peer = paste(name, "GetCrCovYX"), seconds = run$seconds, answer = c(t(run$result$smoothedCC)))
}
