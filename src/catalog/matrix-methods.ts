import { CondregFit, condreg, condregOptions } from "../matrix/condreg/condreg.js";
import { covariance, covarianceOptions } from "../matrix/covariance.js";
import { reviveCovariance } from "../matrix/covariance-fit.js";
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
];
