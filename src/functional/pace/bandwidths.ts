// PACE's two bandwidths: as given, by default, or by a rule.
import { innerProduct } from "../../../bindings/entries.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { foldsOfSubjects } from "../../numeric/folds.js";
import { boundaryWarnings, type Searched, withScaledScores } from "../../numeric/search.js";
import {
  type Criterion,
  lineCv,
  lineGcv,
  selectBandwidth,
  surfaceCv,
  surfaceGcv,
} from "../../smoothing/local/bandwidth.js";
import { lineBinCv, surfaceBinCv } from "../../smoothing/local/binned.js";
import { KERNELS } from "../../smoothing/local/kernel.js";
import type { Observations } from "../../smoothing/local/observations.js";
import type { Candidates } from "./conventions.js";
import type { BandwidthRule } from "./options.js";
import type { Plan } from "./plan.js";

export interface ChosenBandwidth {
  readonly tuned: Tuned;
  readonly warnings: Warning[];
}

/** What differs between the choices for the mean and for the covariance. */
interface Choice {
  readonly name: "mean" | "covariance";
  readonly byDefault: number;
  candidates(): Candidates;
  gcv(): Criterion;
  cv(folds: number[][]): Criterion;
  bins(workspace: Workspace): Criterion;
  /** What turns the criterion into the curve that is reported. */
  scoreFactor(): number;
}

/** The default bandwidths, as shares of the range. */
export const DEFAULT_SHARES = { mean: 0.05, covariance: 0.1 };

/** The number of subjects at which `"auto"` trusts cross-validation as much as the default. */
const EVEN_TRUST = 100;

export function chooseMeanBandwidth(
  observations: Observations,
  curves: Curves,
  plan: Plan,
): ChosenBandwidth {
  const { conventions, kernel } = plan;
  return choose(curves, plan, {
    name: "mean",
    byDefault: DEFAULT_SHARES.mean * observations.span,
    candidates: () => conventions.meanCandidates(kernel, observations),
    gcv: () => lineGcv(observations, kernel),
    cv: (folds) => lineCv(observations, folds),
    bins: (workspace) => lineBinCv(workspace, observations),
    scoreFactor: () => observations.unit ** 2,
  });
}

export function chooseSurfaceBandwidth(
  residuals: Observations,
  curves: Curves,
  plan: Plan,
): ChosenBandwidth {
  const { conventions, kernel, grid } = plan;
  const wholeGrid = conventions.strictGcv;
  return choose(curves, plan, {
    name: "covariance",
    byDefault: DEFAULT_SHARES.covariance * residuals.span,
    candidates: () => conventions.surfaceCandidates(kernel, residuals),
    gcv: () =>
      surfaceGcv(residuals, kernel, grid, {
        span: wholeGrid ? spanOfPairs(curves) : residuals.span,
        wholeGrid,
      }),
    cv: (folds) => surfaceCv(residuals, grid, folds),
    bins: (workspace) => surfaceBinCv(workspace, residuals),
    // Relative to the squared variance, as fourth powers of the data could overflow.
    scoreFactor: () => (innerProduct(residuals.y, residuals.y) / curves.t.length) ** -2,
  });
}

export function usesFolds(rule: number | BandwidthRule | undefined): boolean {
  return rule === "cv" || rule === "auto";
}

export function fixedBandwidth(value: number | undefined, byDefault: number): ChosenBandwidth {
  return { tuned: value ? given(value) : { value: byDefault, rule: "default" }, warnings: [] };
}

/** The choice among candidates that have been scored already. */
export function lowestGcv(
  name: Choice["name"],
  candidates: Float64Array,
  scores: Float64Array,
  scoreFactor: number,
): ChosenBandwidth {
  const searched = selectBandwidth("gcv", candidates, (h) => scores[candidates.indexOf(h)]);
  return reported(name, searched, scoreFactor, searched.value);
}

function reported(
  name: string,
  searched: Searched,
  factor: number,
  value: number,
): ChosenBandwidth {
  return {
    tuned: { ...withScaledScores(searched, factor), value },
    warnings: boundaryWarnings(`the ${name}'s bandwidth`, searched),
  };
}

function choose(curves: Curves, plan: Plan, choice: Choice): ChosenBandwidth {
  const { conventions, kernel, options } = plan;
  const rule = plan.bandwidths[choice.name];
  if (typeof rule !== "string") return fixedBandwidth(rule, choice.byDefault);
  const { bandwidths, minimal } = choice.candidates();
  const searched = withWorkspace((scope) => {
    const criterion = usesFolds(rule)
      ? choice.cv(foldsOfSubjects(curves, options))
      : rule === "bins"
        ? choice.bins(scope)
        : choice.gcv();
    return selectBandwidth(rule, bandwidths, (h) =>
      criterion(conventions.smoother(kernel, h, choice.name === "mean" ? 1 : 2)),
    );
  });

  let { value } = searched;
  if (rule === "geometric") value = Math.sqrt(value * smallestWorkable(searched, minimal));
  if (rule === "auto") {
    const anchor = choice.byDefault / KERNELS[kernel].spread;
    value = anchor * (value / anchor) ** (curves.ids.length / (curves.ids.length + EVEN_TRUST));
  }
  return reported(choice.name, searched, choice.scoreFactor(), value);
}

function smallestWorkable({ value, search }: Searched, minimal: number | undefined): number {
  const failed = search.scores.lastIndexOf(Infinity);
  return (failed < 0 && minimal) || (search.candidates[failed + 1] ?? value);
}

/** The range of the times of the subjects that have pairs. */
function spanOfPairs({ offsets, t }: Curves): number {
  const ends: number[] = [];
  for (let i = 1; i < offsets.length; i++) {
    if (offsets[i] - offsets[i - 1] > 1) ends.push(t[offsets[i - 1]], t[offsets[i] - 1]);
  }
  const [first, last] = extent(ends);
  return last - first;
}
