# Installs the CRAN peers at the versions that the fixtures and figures were made with.
versions <- c(fdapace = "0.6.0", CondReg = "0.20", cernn = "0.1")
versions["RiskPortfolios"] <- "2.1.8"
versions["face"] <- "0.1-8"
versions["nanoparquet"] <- "0.5.2"
versions["nanoarrow"] <- "0.9.0"
versions["funData"] <- "1.3-9"
versions["MFPCA"] <- "1.3-11"
versions["spls"] <- "2.3-2"
versions["loon.data"] <- "0.1.4"

repository <- getOption("repos")[[1]]
if (repository == "@CRAN@") stop("Set a CRAN mirror with options(repos = ) in .Rprofile.")
for (name in names(versions)) {
  file <- paste0(name, "_", versions[[name]], ".tar.gz")
  for (folder in c("", paste0("Archive/", name, "/"))) {
    if (requireNamespace(name, quietly = TRUE)) break
    try(install.packages(paste0(repository, "/src/contrib/", folder, file), repos = NULL))
  }
  if (!requireNamespace(name, quietly = TRUE)) stop("Could not install ", name)
}

# Current refund asks for a newer mgcv than Debian 12 has. Its FACE functions do not need one, so
# its source is unpacked beside the installed packages, and refund.R loads just those.
# The other three are wanted only for their data.
unpacked <- file.path(.libPaths()[[1]], "..", "covaria-peers")
for (name in c("refund", "CCA", "datasetsICR", "MoTBFs")) {
  if (dir.exists(file.path(unpacked, name))) next
  listing <- available.packages(filters = list())
  untar(download.packages(name, tempdir(), available = listing)[, 2], exdir = unpacked)
}
