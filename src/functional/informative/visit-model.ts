// How the observations come by their weights: from a model of the visits, as given, or not at all.
import { extent } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Tuning, Warning } from "../../data/fit.js";
import type { Saved } from "../../data/saved.js";
import { type CoxFit, coxDesign, fitCox } from "./cox.js";
import { buildHistory } from "./history.js";
import { type InformativeInput, readVisitRows } from "./input.js";
import type { InformativeOptions } from "./options.js";
import { baselineBandwidth, inverseIntensities, smoothBaseline } from "./weights.js";

/** The intensity of visits is baseline(t)·exp(coefficientsᵀ(covariates − centre)). */
export interface VisitModel {
  /** The covariates as given, and then `"lastOutcome"`. */
  readonly names: readonly string[];
  readonly coefficients: Float64Array;
  /** Robust to the dependence among a subject's visits. */
  readonly standardErrors: Float64Array;
  readonly centre: Float64Array;
  /** Visits per unit of time, on the fit's grid. */
  readonly baseline: Float64Array;
  /** Breslow's estimate of the baseline's integral, at the times where it jumps. */
  readonly jumps: { readonly t: Float64Array; readonly sizes: Float64Array };
  /** The partial log-likelihood. */
  readonly logLikelihood: number;
}

export interface Weighting {
  readonly weights: Float64Array;
  /** The weights when each subject counts so many times. Those of absent subjects are void. */
  reweigh(copies: Float64Array): Float64Array;
  readonly visitModel?: VisitModel;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

export function weighVisits(
  data: InformativeInput,
  curves: Curves,
  grid: Float64Array,
  options: InformativeOptions,
): Weighting {
  const fixed = options.weighted === false ? curves.t.map(() => 1) : curves.weights;
  if (fixed) return { weights: fixed, reweigh: () => fixed, tuning: {}, warnings: [] };

  const domain = extent([...extent(grid), ...extent(curves.t)]);
  const history = buildHistory(readVisitRows(data, curves), curves.ids, domain, options);
  const design = coxDesign(history);
  const bandwidth = baselineBandwidth(options.baseline, domain[1] - domain[0], curves.ids.length);
  const fit = fitCox(design);
  const weigh = (model: CoxFit): Float64Array =>
    inverseIntensities(history, design, model, bandwidth.value);
  return {
    weights: weigh(fit),
    reweigh: (copies) => weigh(fitCox(design, copies, fit.coefficients)),
    visitModel: {
      names: history.names,
      coefficients: fit.coefficients,
      standardErrors: fit.standardErrors,
      centre: design.centre,
      baseline: smoothBaseline(design, fit.jumps, bandwidth.value, grid),
      jumps: { t: design.times, sizes: fit.jumps },
      logLikelihood: fit.logLikelihood,
    },
    tuning: { baselineBandwidth: bandwidth },
    warnings: divergenceWarnings(fit, design.scales, history.names),
  };
}

function divergenceWarnings(
  fit: CoxFit,
  scales: Float64Array,
  names: readonly string[],
): Warning[] {
  if (fit.converged) return [];
  const effects = fit.coefficients.map((beta, c) => Math.abs(beta * scales[c]));
  const message =
    `The visit model did not converge: the coefficient of "${names[effects.indexOf(extent(effects)[1])]}" ` +
    "keeps growing, so the weights cannot be trusted. Leave it out, or transform it.";
  return [{ code: "NOT_CONVERGED", message }];
}

export function readVisitModel(saved: Saved, gridSize: number): VisitModel {
  const names = saved.field("names").list((name) => name.text());
  const t = saved.field("jumps").field("t").vector();
  return {
    names,
    coefficients: saved.field("coefficients").vector(names.length),
    standardErrors: saved.field("standardErrors").vector(names.length, 0),
    centre: saved.field("centre").vector(names.length),
    baseline: saved.field("baseline").vector(gridSize, 0),
    jumps: { t, sizes: saved.field("jumps").field("sizes").vector(t.length, 0) },
    logLikelihood: saved.field("logLikelihood").number(),
  };
}
