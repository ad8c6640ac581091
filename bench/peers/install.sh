#!/usr/bin/env bash
# Installs the benchmarks' peers on Debian or Ubuntu. Covaria and its tests need none of them.
set -euo pipefail
cd "$(dirname "$0")"
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

npm install --no-package-lock

as_root apt-get update
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
  libopenblas0-pthread libfftw3-dev r-base-dev \
  python3-{lz4,numpy,openpyxl,pandas,pywt,scipy,sklearn,threadpoolctl} \
  r-cran-{abind,fields,foreach,glasso,hmisc,irlba,jsonlite,mass,matrixcalc,mclust,mgcv} \
  r-cran-{nloptr,nnet,numderiv,pls,plyr,pracma,quadprog,rcppeigen}

as_root Rscript install.R
