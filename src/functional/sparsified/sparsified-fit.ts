import { countLeading, prefixSums, sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber, formatPercent } from "../../data/text.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { type ComponentChoice, chooseComponents, leadingPairs } from "../components.js";
import { FpcaFit, type FpcaParts, scoredSubjects, scoreModelOf } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { NOISE_FLOOR } from "../residuals.js";
import { type Observed, type ScoreModel, type SolvedScores, solveScores } from "../scores.js";
import { DEFAULT_EXPLAINED, type Estimate } from "./estimators.js";
import type { EstimationOptions } from "./options.js";
import type { Sparsifier } from "./sparsifier.js";

export interface SparsifiedParts
  extends FpcaParts,
    Pick<Estimate, "n" | "totalVariance" | "rawCovariance"> {
  readonly compression: number;
}

/** Subjects are scored by the components kept; the rest count as noise. */
function keptModel(parts: Parameters<typeof scoreModelOf>[0], kept: number): ScoreModel {
  return scoreModelOf({ ...parts, allComponents: leadingPairs(parts.allComponents, kept) });
}

export class SparsifiedFit extends FpcaFit {
  /** The nodes behind the estimate. */
  readonly n: number;
  /** The grid's points for each number that a node sends. */
  readonly compression: number;
  /** ∫Ĝ(t, t), of which `explained` gives shares. */
  readonly totalVariance: number;
  /** Under a mask: Ĝ before its negative eigenvalues were dropped, unless it was never formed. */
  readonly rawCovariance: Matrix | undefined;
  override readonly explained: Float64Array;

  constructor(parts: SparsifiedParts) {
    super(parts);
    this.n = parts.n;
    this.compression = parts.compression;
    this.totalVariance = parts.totalVariance;
    this.rawCovariance = parts.rawCovariance;
    // The positive part of an indefinite estimate can exceed its trace.
    const total = Math.max(parts.totalVariance, sum(this.eigenvalues));
    this.explained = this.eigenvalues.map((value) => value / total);
  }

  static revive(saved: Saved): SparsifiedFit {
    const parts = readFpcaParts(saved);
    return new SparsifiedFit({
      ...parts,
      n: saved.field("n").count(2),
      compression: saved.field("compression").number(0),
      totalVariance: saved.field("totalVariance").number(),
      rawCovariance: saved.optional("rawCovariance")?.matrix(parts.grid.length, parts.grid.length),
    });
  }

  protected override solve(observed: Observed, withCovariances: boolean): SolvedScores {
    const kept = this.scores.cols;
    return solveScores(keptModel(this.parts, kept), observed, kept, withCovariances);
  }

  protected override solveTraining(): SolvedScores {
    return { scores: this.scores, covariances: this.solve(this.parts.design, true).covariances };
  }

  protected override state(): object {
    const { n, compression, totalVariance, rawCovariance } = this;
    return { ...super.state(), n, compression, totalVariance, rawCovariance };
  }

  protected override describe(): string[] {
    const [heading, ...body] = super.describe();
    return [
      heading,
      `${counted(this.n, "node")}, compressed ${formatNumber(this.compression, 3)} times`,
      ...body,
    ];
  }
}

/** The fit of an estimate, with the scores of `subjects`. */
export function assembleFit(
  { grid, size }: Sparsifier,
  estimate: Estimate,
  subjects: Curves,
  options: EstimationOptions,
  context: { readonly rule: string; readonly warnings?: readonly Warning[] },
): SparsifiedFit {
  const { n, mean, allComponents, totalVariance, rawCovariance } = estimate;
  const { components, warnings } = componentsOf(estimate, options);
  const kept = sum(allComponents.eigenvalues.subarray(0, components.value));
  const length = grid[grid.length - 1] - grid[0];
  const leftOver = Math.max(totalVariance - kept, 0) / length + estimate.lost;
  const noiseVariance = Math.max(leftOver, (NOISE_FLOOR * kept) / length);
  const scoreSettings = { scoring: "conditional" as const };
  const model = { grid: grid.slice(), mean, allComponents, noiseVariance, scoreSettings };
  return new SparsifiedFit({
    method: "sparsifiedCovariance",
    ...model,
    n,
    totalVariance,
    rawCovariance,
    compression: grid.length / size,
    weights: trapezoidWeights(grid),
    ...scoredSubjects(keptModel(model, components.value), subjects, components.value),
    tuning: { size: { value: size, rule: context.rule }, components },
    warnings: [...(context.warnings ?? []), ...estimate.warnings, ...warnings],
  });
}

/** Shares are of the trace, which the mask's noise does not inflate as it does the positive part. */
function componentsOf(
  { allComponents: { eigenvalues }, totalVariance }: Estimate,
  options: EstimationOptions,
): ComponentChoice {
  const { components, explained = DEFAULT_EXPLAINED } = options;
  if (typeof components === "number") return chooseComponents(eigenvalues, { components });
  const totals = prefixSums(eigenvalues);
  const needed = countLeading(totals, (total) => total < explained * totalVariance * (1 - 1e-12));
  const value = Math.min(Math.max(needed, 1), eigenvalues.length);
  const message = `The first ${value} components explain only ${formatPercent(totals[value] / totalVariance)}. For more, set components.`;
  return {
    components: { value, rule: "fve" },
    warnings: needed > value ? [{ code: "FEWER_COMPONENTS", message }] : [],
  };
}
