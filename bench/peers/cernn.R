source("exchange.R")
name <- peer("cernn")

# Its search takes alpha from the held-out rows, so the winners can differ. The answer compared is
# its estimate at the lambda that Covaria chose.
run <- timed(function() cernn::select_lambda(inputs$x, inputs$candidates, fold = 10))
fit <- cernn::cernn(inputs$x, inputs$lambda, cernn::get_alpha(inputs$x))
reply(peer = name, seconds = run$seconds, answer = drop(fit$U %*% (fit$e[, 1] * fit$U[1, ])))
