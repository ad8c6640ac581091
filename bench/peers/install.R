# Installs the CRAN peers at the versions that the fixtures and figures were made with.
versions <- c(fdapace = "0.6.0", CondReg = "0.20", cernn = "0.1")
versions["RiskPortfolios"] <- "2.1.8"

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
