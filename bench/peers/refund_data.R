# Replies with two of refund's data sets, which are under the GPL and so are not shipped here.
source("exchange.R")
source("refund.R")
refund <- load_refund(files = c())
if (is.null(refund)) quit(status = 3)

for (file in list.files(file.path(refund$folder, "data"), "^(DTI|cd4)\\.", full.names = TRUE)) load(file)
seen <- which(!is.na(cd4), arr.ind = TRUE)
reply(
  dti = unname(DTI$cca[complete.cases(DTI$cca), ]),
  dtiIds = DTI$ID[complete.cases(DTI$cca)],
  cd4 = list(id = unname(seen[, 1]), t = as.numeric(colnames(cd4))[seen[, 2]], y = log(cd4[seen]))
)
