// PACE's two bandwidths: as given, by default, or by a rule.
import { innerProduct } from "../../../bindings/entries.js";
import { extent } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { foldsOfSubjects } from "../../numeric/folds.js";
import { boundaryWarnings, type Searched } from "../../numeric/search.js";
import {
  type Criterion,
  lineCv,
  lineGcv,
  selectBandwidth,
  surfaceCv,
  surfaceGcv,
} from "../../smoothing/local/bandwidth.js";
import type { Observations } from "../../smoothing/local/observations.js";
import type { Candidates } from "./conventions.js";
import type { BandwidthRule } from "./options.js";
import type { Plan } from "./plan.js";

export interface ChosenBandwidth {
  readonly tuned: Tuned;
  readonly warnings: Warning[];
}

export function chooseMeanBandwidth(
  observations: Observations,
  curves: Curves,
  plan: Plan,
): ChosenBandwidth {
  const { conventions, kernel, bandwidths, options } = plan;
  const rule = bandwidths.mean;
  if (typeof rule !== "string") return fixed(rule, 0.05 * observations.span);
  const criterion =
    rule === "cv"
      ? lineCv(observations, foldsOfSubjects(curves, options))
      : lineGcv(observations, kernel);
  const candidates = conventions.meanCandidates(kernel, observations);
  const searched = search(rule, candidates, criterion, plan, 1);
  return finish(
    "the mean's bandwidth",
    rule,
    candidates,
    withScaledScores(searched, observations.unit ** 2),
  );
}

/** Its curve is relative to the squared variance, as fourth powers of the data could overflow. */
export function chooseSurfaceBandwidth(
  residuals: Observations,
  curves: Curves,
  plan: Plan,
): ChosenBandwidth {
  const { conventions, kernel, bandwidths, grid, options } = plan;
  const rule = bandwidths.covariance;
  if (typeof rule !== "string") return fixed(rule, 0.1 * residuals.span);
  const wholeGrid = conventions.strictGcv;
  const criterion =
    rule === "cv"
      ? surfaceCv(residuals, grid, foldsOfSubjects(curves, options))
      : surfaceGcv(residuals, kernel, grid, {
          span: wholeGrid ? spanOfPairs(curves) : residuals.span,
          wholeGrid,
        });
  const candidates = conventions.surfaceCandidates(kernel, residuals);
  const searched = search(rule, candidates, criterion, plan, 2);
  const meanSquare = innerProduct(residuals.y, residuals.y) / curves.t.length;
  return finish(
    "the covariance's bandwidth",
    rule,
    candidates,
    withScaledScores(searched, meanSquare ** -2),
  );
}

function fixed(bandwidth: number | undefined, byDefault: number): ChosenBandwidth {
  return {
    tuned: bandwidth ? given(bandwidth) : { value: byDefault, rule: "default" },
    warnings: [],
  };
}

function search(
  rule: BandwidthRule,
  { bandwidths }: Candidates,
  criterion: Criterion,
  plan: Plan,
  dimensions: 1 | 2,
): Searched {
  return selectBandwidth(rule, bandwidths, (h) =>
    criterion(plan.conventions.smoother(plan.kernel, h, dimensions)),
  );
}

function finish(
  name: string,
  rule: BandwidthRule,
  { minimal }: Candidates,
  searched: Searched,
): ChosenBandwidth {
  const { candidates, scores } = searched.search;
  const failed = scores.lastIndexOf(Infinity);
  const smallest = (failed < 0 && minimal) || (candidates[failed + 1] ?? searched.value);
  const value = rule === "geometric" ? Math.sqrt(smallest * searched.value) : searched.value;
  return { tuned: { ...searched, value }, warnings: boundaryWarnings(name, searched) };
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

function withScaledScores(searched: Searched, factor: number): Searched {
  const scores = searched.search.scores.map((score) => score * factor);
  return { ...searched, search: { ...searched.search, scores } };
}
