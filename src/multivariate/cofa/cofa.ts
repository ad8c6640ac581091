import { withWorkspace } from "../../../bindings/workspace.js";
import { countLeading } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { given, type Tuning } from "../../data/fit.js";
import { type JointInput, readJoint, requireInputs } from "../../data/joint.js";
import { checkOptions } from "../../data/options.js";
import { counted } from "../../data/text.js";
import { thinSvd } from "../../numeric/svd.js";
import { completeFit } from "./complete.js";
import { denoisedCovariance } from "./factors.js";
import type { CofaFit } from "./fit.js";
import { type CofaOptions, cofaOptions } from "./options.js";
import { searchRankPenalty } from "./rank-search.js";
import { takeSample } from "./sample.js";
import { candidatesOf, crossOf, type Pair, rankCandidates, resolvedRank } from "./validation.js";

const DEFAULT_CANDIDATES = 100;

/**
 * The factors that a curve on a common grid shares with scalar variables, and those that each has
 * alone (Gong, 2023, chapter 3). A nuclear norm on the cross-covariance finds how many are shared.
 *
 * @example
 * const fit = cofa({ curves: { absorbance }, scalars: { id, values } }, { standardize: true });
 * fit.sets[0].common; // φ, grid × common factors
 * fit.scalars.common; // ν, scalars × common factors
 */
export function cofa(data: JointInput, options: CofaOptions = {}): CofaFit {
  checkOptions("cofa", cofaOptions, options);
  if (options.rank !== undefined && options.rankPenalty !== undefined)
    throw invalidOption("Give rank or rankPenalty, and not both.");
  const joint = readJoint(data);
  requireInputs("cofa", joint, [1, 1], "required");

  return withWorkspace((workspace) => {
    // 1. Coordinates in an orthonormal spline basis, and the SVD of the cross-covariance.
    const sample = takeSample(workspace, joint, options);
    const { values, left, right } = thinSvd(workspace, crossOf(workspace, sample));
    // 2. The penalty keeps the singular vectors, so it only has to say how many.
    const tuning = chooseRank(sample, values, options);
    const rank = tuning.rank.value;
    const common = {
      strengths: values.slice(0, rank),
      theta: right.rowRange(0, rank),
      nu: left.rowRange(0, rank),
    };
    // 3. Variances, each side's own factors, and scores.
    const message = `Asked for ${counted(options.rank ?? 0, "common factor")}, but the cross-covariance has rank ${rank}.`;
    const warnings = rank < (options.rank ?? 0) ? [{ code: "FEWER_COMPONENTS", message }] : [];
    const parts = { method: "cofa", tuning, warnings };
    return completeFit(
      workspace,
      sample,
      denoisedCovariance(workspace, sample),
      common,
      parts,
      options,
    );
  });
}

/** The values σₖ − τ/σₖ² that stay positive. */
function chooseRank(pair: Pair, values: Float64Array, options: CofaOptions): Tuning {
  const available = resolvedRank(values);
  if (options.rank !== undefined) return { rank: given(Math.min(options.rank, available)) };
  if (available === 0) return { rank: { value: 0, rule: "penalty" } };
  const candidates =
    candidatesOf(options.rankPenalty) ??
    rankCandidates(values, options.candidates ?? DEFAULT_CANDIDATES);
  const rankPenalty =
    candidates.length === 1
      ? given(candidates[0])
      : searchRankPenalty(pair, candidates, values[0], options);
  const kept = countLeading(values, (value) => (value / values[0]) ** 3 > rankPenalty.value);
  return { rankPenalty, rank: { value: Math.min(kept, available), rule: "penalty" } };
}
