import {
  crossCovariance,
  crossCovarianceOptions,
} from "../regression/cross-covariance/cross-covariance.js";
import { CrossCovarianceFit } from "../regression/cross-covariance/fit.js";
import { functionalRegression } from "../regression/functional-regression/functional-regression.js";
import { functionalRegressionOptions } from "../regression/functional-regression/options.js";
import { reviveFunctionalRegression } from "../regression/functional-regression/revive.js";
import { varyingCoefficientOptions } from "../regression/varying-coefficient/options.js";
import { reviveVaryingCoefficient } from "../regression/varying-coefficient/revive.js";
import { varyingCoefficient } from "../regression/varying-coefficient/varying-coefficient.js";
import type { Method } from "./method.js";

export const regressionMethods = [
  {
    name: "crossCovariance",
    summary: "the smoothed covariance of one set of curves with another, or with a scalar",
    input: "joint",
    scalars: "optional",
    options: crossCovarianceOptions,
    fit: crossCovariance,
    revive: (saved) => CrossCovarianceFit.revive(saved),
  },
  {
    name: "functionalRegression",
    summary: "predict one curve, or a scalar, from a few readings of another curve",
    input: "joint",
    scalars: "optional",
    options: functionalRegressionOptions,
    fit: functionalRegression,
    revive: reviveFunctionalRegression,
  },
  {
    name: "varyingCoefficient",
    summary: "regression whose coefficients change with time, with shared shapes and selection",
    input: "joint",
    scalars: "optional",
    columns: { covariates: { help: "the covariates that have a value in each row", many: true } },
    options: varyingCoefficientOptions,
    fit: varyingCoefficient,
    revive: reviveVaryingCoefficient,
  },
] as const satisfies readonly Method[];
