#!/usr/bin/env bash
# Installs the benchmarks' peers on Debian or Ubuntu. Covaria and its tests need none of them.
set -euo pipefail
cd "$(dirname "$0")"
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

npm install --no-package-lock

as_root apt-get update
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
  libopenblas0-pthread python3-numpy python3-scipy python3-sklearn python3-threadpoolctl \
  r-base-dev r-cran-glasso r-cran-hmisc r-cran-jsonlite r-cran-numderiv r-cran-pracma \
  r-cran-rcppeigen \
  r-cran-mass r-cran-mclust r-cran-quadprog r-cran-matrixcalc r-cran-mgcv

as_root apt-get install -y --no-install-recommends r-cran-nloptr r-cran-quadprog

as_root apt-get install -y --no-install-recommends python3-pandas python3-openpyxl python3-lz4 python3-pywt

as_root apt-get install -y --no-install-recommends libfftw3-dev r-cran-abind r-cran-fields \
  r-cran-foreach r-cran-irlba r-cran-nnet r-cran-plyr r-cran-pls

as_root Rscript install.R
