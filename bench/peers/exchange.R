# The R side of bench/peers/run.ts. A script sources this, reads `inputs`, and calls `reply`.
folder <- commandArgs(trailingOnly = TRUE)[[1]]

inputs <- jsonlite::fromJSON(file.path(folder, "inputs.json"))
for (name in names(inputs)) {
  shape <- if (is.list(inputs[[name]])) inputs[[name]]$binaryShape
  if (is.null(shape)) next
  values <- readBin(file.path(folder, name), "double", prod(shape))
  inputs[[name]] <- if (length(shape) == 2) matrix(values, shape[1], byrow = TRUE) else values
}

# Ends the script quietly when a peer is not installed; otherwise returns its name and version.
peer <- function(package) {
  if (!suppressMessages(requireNamespace(package, quietly = TRUE))) quit(status = 3)
  paste(package, packageVersion(package))
}

# The best time of `work` over repeats that fill about three seconds, and its result.
timed <- function(work) {
  times <- c()
  while (sum(times) < 3 && length(times) < 200) {
    start <- Sys.time()
    result <- work()
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(seconds = min(times), result = result)
}

reply <- function(...) {
  json <- jsonlite::toJSON(list(...), digits = I(17), auto_unbox = TRUE)
  writeLines(json, file.path(folder, "reply.json"))
}
