import {
  blockCorrelation,
  blockCorrelationOptions,
} from "../matrix/block-correlation/block-correlation.js";
import { BlockCorrelationFit } from "../matrix/block-correlation/fit.js";
import { CondregFit, condreg, condregOptions } from "../matrix/condreg/condreg.js";
import { covariance, covarianceOptions } from "../matrix/covariance.js";
import { reviveCovariance } from "../matrix/covariance-fit.js";
import {
  GraphicalLassoFit,
  graphicalLasso,
  graphicalLassoOptions,
} from "../matrix/graphical-lasso/graphical-lasso.js";
import type { Method } from "./method.js";

export const matrixMethods: readonly Method[] = [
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
];
