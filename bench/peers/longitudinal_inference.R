source("exchange.R")
source("longitudinal_model.R")
name <- peer("mgcv")

model <- with(inputs, longitudinal_model(y, t, id, covariates, phi, effects, owners))
run <- timed(function() {
  mgcv::bam(model$formula, data = model$data, paraPen = model$penalties)
})
reply(peer = paste(name, "bam"), seconds = run$seconds, answer = unlist(model$curves(run$result), use.names = FALSE))
