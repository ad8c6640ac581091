# Replies with the five-day returns of 30 Dow stocks that come with the CondReg package.
source("exchange.R")
peer("CondReg")

data("simulationdata", package = "CondReg")
reply(returns = unname(as.matrix(R)))
