// How an application calls the covariance estimator that it is given, and restores its fits.

import { CovariaError, invalidInput, invalidOption } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import type { Matrix } from "../data/matrix.js";
import type { OptionSpec } from "../data/options.js";
import type { Saved } from "../data/saved.js";
import { show } from "../data/text.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import type { CovarianceForm } from "../matrix/forms/form.js";
import { SpectralForm } from "../matrix/forms/spectral.js";

/** Any covariance estimator, such as `ledoitWolf` or `(rows) => condreg(rows, { kappa: 20 })`. */
export type Estimator = (rows: Matrix) => CovarianceFit;

/** Restores a covariance fit that was saved inside a model. */
export type ReviveCovariance = (saved: Saved, p: number) => CovarianceFit;

export const estimatorOption: OptionSpec = {
  accepts: [{ type: "custom", expected: "a function from rows to a CovarianceFit" }],
  help: "the covariance estimator",
};

/** Calls a user's estimator, and checks that it gave a covariance of p variables. */
export function runEstimator<Arguments extends unknown[]>(
  p: number,
  estimator: (...args: Arguments) => CovarianceFit,
  ...args: Arguments
): CovarianceFit {
  if (typeof estimator !== "function") {
    throw invalidOption(`The estimator must be a function, but it is ${show(estimator)}.`);
  }
  const fit: unknown = estimator(...args);
  if (fit instanceof CovarianceFit && fit.p === p) return fit;
  throw invalidOption(`The estimator must return a CovarianceFit of ${p} variables.`);
}

export function requireCovarianceFit(caller: string, fit: unknown): void {
  if (fit instanceof CovarianceFit) return;
  throw invalidInput(
    `${caller} takes a CovarianceFit, such as ledoitWolf(rows), but got ${show(fit)}.`,
  );
}

/** A covariance that an application worked out itself. */
export function componentFit(form: CovarianceForm, n: number, mean: Float64Array): CovarianceFit {
  return new CovarianceFit({ method: "component", n, mean, form, tuning: {}, warnings: [] });
}

/** The warnings of an inner fit, each saying where it arose. */
export function warningsFrom(place: string, warnings: readonly Warning[]): Warning[] {
  return warnings.map(({ code, message }) => ({ code, message: `${place}: ${message}` }));
}

export function notConverged(algorithm: string, remedy: string): Warning {
  return { code: "NOT_CONVERGED", message: `${algorithm} stopped before it converged. ${remedy}` };
}

/** Runs `work`, and has any error about the data say where it arose. */
export function within<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof CovariaError) || cause.code === "INVALID_OPTION") throw cause;
    throw new CovariaError(cause.code, `${place}: ${cause.message}`, { cause });
  }
}

/** variance·I about the origin. */
export function sphericalFit(p: number, n: number, variance: number): CovarianceFit {
  const none = new Float64Array(0);
  const form = new SpectralForm(none, { rows: 0, cols: p, data: none }, variance);
  return componentFit(form, n, new Float64Array(p));
}
