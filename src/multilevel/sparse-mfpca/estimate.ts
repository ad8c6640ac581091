// Steps 1 to 5: the means, and from their residuals the components of both levels and σ².
import { type Curves, longestCurve, observationsIn, takeSubjects } from "../../data/curves.js";
import { CovariaError, insufficientData } from "../../data/errors.js";
import type { Tuned, Tuning, Warning } from "../../data/fit.js";
import {
  countVisits,
  type NestedCurves,
  requireTwoLevels,
  subjectCurves,
} from "../../data/nested.js";
import { groupById, type Id } from "../../data/subjects.js";
import { leadingPairs } from "../../functional/components.js";
import { flooredNoise, NOISE_FLOOR, residualsOf } from "../../functional/residuals.js";
import { interpolate } from "../../numeric/quadrature.js";
import { eachLevel, requireComponents } from "../components.js";
import { rareLabelWarnings } from "../diagnostics.js";
import { type FittedMeans, positionsOf, shiftName, stackShifts, subtractMeans } from "../means.js";
import type { Levels, NestedModel } from "../scores.js";
import type { SparseMfpcaOptions } from "./options.js";
import type { NestedSmoother } from "./smoother.js";

export interface Plan {
  readonly smoother: NestedSmoother;
  readonly options: SparseMfpcaOptions;
}

/** A model with every positive component. */
export interface Estimate extends NestedModel, FittedMeans {
  /** Each visit's curve less its mean. */
  readonly residuals: Curves;
}

export function requireNestedPairs(nested: NestedCurves): void {
  const observations = observationsIn(nested.curves);
  requireTwoLevels(countVisits(nested, observations));
  if (longestCurve(nested.curves) >= 2) return;
  throw insufficientData(
    "No visit has two observations, so variation within subjects cannot be told from noise.",
  );
}

/** Step 1. `settled` holds smoothing values to keep. */
export function smoothMeans(
  { smoother, options }: Plan,
  nested: NestedCurves,
  settled?: Tuning,
): FittedMeans {
  const { grid, parameter } = smoother;
  const overall = smoother.curve(subjectCurves(nested), settled?.[`mean${parameter}`]);
  const tuning: Record<string, Tuned> = { [`mean${parameter}`]: overall.tuned };
  const warnings: Warning[] = [...overall.warnings];
  const [shifts, rare] = [new Map<Id, Float64Array>(), [] as Id[]];
  if (options.twoWay ?? true) {
    const mean = interpolate(grid, overall.values, nested.curves.t);
    const residuals = { ...nested.curves, y: nested.curves.y.map((value, j) => value - mean[j]) };
    const { ids: labels, groupOf } = groupById(nested.labels, "visit");
    const [positions, observations] = [positionsOf(groupOf), observationsIn(nested.curves)];
    labels.forEach((label, k) => {
      const visits = (positions.get(k) as number[]).filter((v) => observations[v] > 0);
      const name = shiftName(parameter, label);
      const fit =
        visits.length > 1 &&
        ifEnoughData(() => smoother.curve(takeSubjects(residuals, visits), settled?.[name]));
      if (fit) {
        shifts.set(label, fit.values);
        tuning[name] = { value: fit.tuned.value, rule: fit.tuned.rule };
      } else rare.push(label);
    });
  }
  return {
    grid,
    mean: overall.values,
    ...stackShifts(shifts, grid.length),
    tuning,
    warnings: [...warnings, ...rareLabelWarnings(rare, false)],
  };
}

/** Steps 2 to 5. */
export function estimateGiven(
  { smoother, options }: Plan,
  nested: NestedCurves,
  means: FittedMeans,
  settled?: Tuning,
): Estimate {
  const residuals = subtractMeans(means, nested);
  const expected = nested.curves.y.map((value, j) => value - residuals.y[j]);
  const { residuals: curves, unit, meanSquare } = residualsOf(nested.curves, expected);
  const fit = smoother.levels({ ...nested, curves }, settled);
  const levels = eachLevel((name) => ({
    ...fit[name],
    eigenvalues: fit[name].eigenvalues.map((value) => value * unit * unit),
  }));
  requireComponents(levels);
  const noise = flooredNoise(fit.noiseVariance * unit * unit, NOISE_FLOOR * meanSquare, options);
  return {
    ...means,
    ...levels,
    noiseVariance: noise.variance,
    residuals,
    tuning: { ...means.tuning, ...fit.tuning },
    warnings: [...means.warnings, ...fit.warnings, ...noise.warnings],
  };
}

/** The model with only its leading components. */
export function truncated(model: NestedModel, counts: Levels<number>): NestedModel {
  return { ...model, ...eachLevel((name) => leadingPairs(model[name], counts[name])) };
}

/** The result, or undefined if the data are too few for it. */
export function ifEnoughData<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof CovariaError && error.code === "INSUFFICIENT_DATA") return undefined;
    throw error;
  }
}
