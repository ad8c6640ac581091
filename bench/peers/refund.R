# refund's FACE functions, unmodified, from the source that install.R unpacks. Returns NULL without
# it, and otherwise an environment that holds them, with the package's name and version as `peer`.
load_refund <- function(files = c("fpca.face.R", "pspline.setting.R")) {
  folder <- Find(dir.exists, file.path(.libPaths(), "..", "covaria-peers", "refund"))
  if (is.null(folder)) return(NULL)
  suppressMessages(for (package in c("Matrix", "splines", "MASS")) library(package, character.only = TRUE))
  refund <- new.env()
  for (file in files) sys.source(file.path(folder, "R", file), refund)
  refund$folder <- folder
  refund$peer <- paste("refund", read.dcf(file.path(folder, "DESCRIPTION"), "Version"))
  refund
}
