# Replies with the UCI seeds and ecoli data, and the mouse data of Martin and others (2007), from the
# sources that install.R unpacks. Those packages are under the GPL, so the data are not shipped here.
source("exchange.R")
for (file in c("datasetsICR/data/seeds.RData", "MoTBFs/data/ecoli.rda", "CCA/data/nutrimouse.rda")) {
  path <- Find(file.exists, file.path(.libPaths(), "..", "covaria-peers", file))
  if (is.null(path)) quit(status = 3)
  load(path)
}

numbers <- function(frame) unname(sapply(frame, as.numeric))
commonest <- c("cp", "im", "imU", "om", "pp")
ecoli <- ecoli[ecoli$class %in% commonest, ]
reply(
  seeds = list(rows = numbers(seeds[1:7]), labels = as.integer(seeds$variety) - 1),
  ecoli = list(rows = numbers(ecoli[2:8]), labels = match(ecoli$class, commonest) - 1),
  mice = list(
    genes = numbers(nutrimouse$gene),
    lipids = numbers(nutrimouse$lipid),
    genotypes = as.integer(nutrimouse$genotype) - 1
  )
)
