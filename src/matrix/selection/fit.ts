import { readFitParts, type Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { formatNumber, formatTable } from "../../data/text.js";
import { CovarianceFit } from "../covariance-fit.js";
import { type Candidate, type EstimatorName, listCandidates } from "./candidates.js";

/** One line of the comparison. */
export interface EstimatorScore {
  readonly estimator: EstimatorName;
  /** Ledoit and Wolf's target, or `"standardized"`. */
  readonly variant?: string;
  readonly status: "chosen" | "scored" | "skipped" | "failed";
  /** The mean negative Gaussian log-likelihood of a held-out row. */
  readonly loss?: number;
  /** The standard error of its gap to the chosen estimator's loss, over the held-out rows. */
  readonly standardError?: number;
  /** Why it was skipped, or how it failed. */
  readonly reason?: string;
}

/** The estimate that did best on held-out rows, with the scores of all that were considered. */
export class SelectedCovarianceFit extends CovarianceFit {
  /** The winner's own fit, with whatever else its estimator gives. */
  readonly best: CovarianceFit;
  /** From best to worst; then those that were not scored. */
  readonly comparison: readonly EstimatorScore[];

  constructor(
    best: CovarianceFit,
    comparison: readonly EstimatorScore[],
    warnings: readonly Warning[],
  ) {
    const { n, mean, columnNames, tuning } = best;
    const form = CovarianceFit.formOf(best);
    super({ method: "estimateCovariance", n, mean, columnNames, tuning, warnings, form });
    this.best = best;
    this.comparison = comparison;
  }

  /** The winner's, which for the graphical lasso has exact zeros. */
  override get precision(): Matrix {
    return this.best.precision;
  }

  static revive(saved: Saved): SelectedCovarianceFit {
    const [best, comparison] = [saved.field("best"), saved.field("comparison").list(readScore)];
    return new SelectedCovarianceFit(
      readCandidate(best.field("method")).revive(best),
      comparison,
      readFitParts(saved).warnings,
    );
  }

  protected override state(): object {
    return { best: this.best.toJSON(), comparison: this.comparison };
  }

  protected override describe(): string[] {
    const label = ({ estimator, variant }: EstimatorScore): string =>
      variant ? `${estimator} (${variant})` : estimator;
    const scored = this.comparison.flatMap((line) => {
      const { loss, standardError = 0, status } = line;
      if (loss === undefined) return [];
      const error = status === "chosen" ? "chosen" : formatNumber(standardError, 2);
      return [[label(line), loss.toFixed(4), error]];
    });
    const others = this.comparison.filter((line) => line.loss === undefined);
    return [
      ...super.describe(),
      ...formatTable([["estimator", "held-out loss", "error of gap"], ...scored]),
      ...others.map((line) => `${label(line)} ${line.status}: ${line.reason}`),
    ];
  }
}

function readCandidate(saved: Saved): Candidate {
  const name = saved.text();
  return listCandidates().find((each) => each.estimator === name) ?? saved.fail("an estimator");
}

function readScore(saved: Saved): EstimatorScore {
  return {
    estimator: readCandidate(saved.field("estimator")).estimator,
    variant: saved.optional("variant")?.text(),
    status: saved.field("status").choice(["chosen", "scored", "skipped", "failed"] as const),
    loss: saved.optional("loss")?.number(),
    standardError: saved.optional("standardError")?.number(0),
    reason: saved.optional("reason")?.text(),
  };
}
