import {
  blockCorrelation,
  blockCorrelationOptions,
} from "../matrix/block-correlation/block-correlation.js";
import { BlockCorrelationFit } from "../matrix/block-correlation/fit.js";
import { CernnFit, cernn, cernnOptions } from "../matrix/cernn/cernn.js";
import { CondregFit, condreg, condregOptions } from "../matrix/condreg/condreg.js";
import { covariance, covarianceOptions } from "../matrix/covariance.js";
import { reviveCovariance } from "../matrix/covariance-fit.js";
import {
  GraphicalLassoFit,
  graphicalLasso,
  graphicalLassoOptions,
} from "../matrix/graphical-lasso/graphical-lasso.js";
import { LinearShrinkageFit } from "../matrix/linear-shrinkage/fit.js";
import { ledoitWolf, ledoitWolfOptions } from "../matrix/linear-shrinkage/ledoit-wolf.js";
import { oas, oasOptions } from "../matrix/linear-shrinkage/oas.js";
import { LogMeFit, logMe, logMeOptions } from "../matrix/log-me/log-me.js";
import { NercomeFit, nercome, nercomeOptions } from "../matrix/nercome/nercome.js";
import { nonlinearShrinkage, nonlinearShrinkageOptions } from "../matrix/nonlinear-shrinkage.js";
import {
  estimateCovariance,
  estimateCovarianceOptions,
} from "../matrix/selection/estimate-covariance.js";
import { SelectedCovarianceFit } from "../matrix/selection/fit.js";
import type { Method } from "./method.js";

export const matrixMethods = [
  {
    name: "covariance",
    summary: "the sample covariance matrix",
    input: "matrix",
    options: covarianceOptions,
    fit: covariance,
    revive: reviveCovariance,
  },
  {
    name: "condreg",
    summary: "covariance with a bounded condition number",
    input: "matrix",
    options: condregOptions,
    fit: condreg,
    revive: (saved) => CondregFit.revive(saved),
  },
  {
    name: "graphicalLasso",
    summary: "covariance with a sparse inverse",
    input: "matrix",
    options: graphicalLassoOptions,
    fit: graphicalLasso,
    revive: (saved) => GraphicalLassoFit.revive(saved),
  },
  {
    name: "blockCorrelation",
    summary: "covariance whose correlations depend only on groups of variables",
    input: "matrix",
    options: blockCorrelationOptions,
    fit: blockCorrelation,
    revive: (saved) => BlockCorrelationFit.revive(saved),
  },
  {
    name: "cernn",
    summary: "covariance shrunk by nuclear-norm penalties",
    input: "matrix",
    options: cernnOptions,
    fit: cernn,
    revive: (saved) => CernnFit.revive(saved),
  },
  {
    name: "logMe",
    summary: "covariance with a penalty on its logarithm",
    input: "matrix",
    options: logMeOptions,
    fit: logMe,
    revive: (saved) => LogMeFit.revive(saved),
  },
  {
    name: "ledoitWolf",
    summary: "linear shrinkage of the covariance towards a target",
    input: "matrix",
    options: ledoitWolfOptions,
    fit: ledoitWolf,
    revive: (saved) => LinearShrinkageFit.revive(saved),
  },
  {
    name: "oas",
    summary: "oracle approximating shrinkage, for Gaussian rows",
    input: "matrix",
    options: oasOptions,
    fit: oas,
    revive: (saved) => LinearShrinkageFit.revive(saved),
  },
  {
    name: "nonlinearShrinkage",
    summary: "quadratic-inverse shrinkage of the eigenvalues",
    input: "matrix",
    options: nonlinearShrinkageOptions,
    fit: nonlinearShrinkage,
    revive: reviveCovariance,
  },
  {
    name: "nercome",
    summary: "covariance regularised by sample splitting",
    input: "matrix",
    options: nercomeOptions,
    fit: nercome,
    revive: (saved) => NercomeFit.revive(saved),
  },
  {
    name: "estimateCovariance",
    summary: "the covariance estimator that does best on held-out rows",
    input: "matrix",
    options: estimateCovarianceOptions,
    fit: estimateCovariance,
    revive: (saved) => SelectedCovarianceFit.revive(saved),
  },
] as const satisfies readonly Method[];
