import {
  crossCovariance,
  crossCovarianceOptions,
} from "../regression/cross-covariance/cross-covariance.js";
import { CrossCovarianceFit } from "../regression/cross-covariance/fit.js";
import { functionalRegression } from "../regression/functional-regression/functional-regression.js";
import { functionalRegressionOptions } from "../regression/functional-regression/options.js";
import { reviveFunctionalRegression } from "../regression/functional-regression/revive.js";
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
] as const satisfies readonly Method[];
