import type { Block } from "../../../bindings/block.js";
import { copyInto, rowDots } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { type JointInput, readJoint, requireInputs } from "../../data/joint.js";
import { checkOptions } from "../../data/options.js";
import { counted } from "../../data/text.js";
import { thinSvd } from "../../numeric/svd.js";
import { completeFit } from "./complete.js";
import { type Common, faceCovariance } from "./factors.js";
import type { CofaFit } from "./fit.js";
import { type SparseCofaOptions, sparseCofaOptions } from "./options.js";
import { takeSample } from "./sample.js";
import { DEFAULT_ITERATIONS, reduce, type Selection, select } from "./selection.js";
import { searchPenalties } from "./two-way-search.js";
import { crossOf, resolvedRank } from "./validation.js";

const DEFAULT_EXPLAINED = 0.9;

/**
 * The factors that several curves share with many scalar variables, of which the unrelated ones are
 * dropped (Gong, 2023, chapter 4). A group penalty joins the nuclear norm of `cofa`.
 *
 * @example
 * const fit = sparseCofa({ curves: { left, right }, scalars: { id, values } }, { standardize: true });
 * fit.selected; // the names of the scalars that are related to the curves
 */
export function sparseCofa(data: JointInput, options: SparseCofaOptions = {}): CofaFit {
  checkOptions("sparseCofa", sparseCofaOptions, options);
  const joint = readJoint(data);
  requireInputs("sparseCofa", joint, [1, Infinity], "required");
  const { explained = DEFAULT_EXPLAINED, maxIterations = DEFAULT_ITERATIONS } = options;

  return withWorkspace((workspace) => {
    // 1. Coordinates in orthonormal spline bases, and their cross-covariance Ω with the scalars.
    const sample = takeSample(workspace, joint, options);
    const cross = crossOf(workspace, sample);
    const reduced = reduce(workspace, cross);
    // 2. Both penalties by cross-validation, and the sparse, low-rank estimate of Ω.
    const { rankPenalty, groupPenalty } = searchPenalties(sample, cross, reduced, options);
    const selection = select(workspace, reduced, [rankPenalty.value, groupPenalty.value], options);
    // 3. Its singular vectors, with strengths that the penalties have not shrunk.
    const { theta, nu } = directionsOf(workspace, selection, cross);
    const strengths =
      options.strength === "projected"
        ? rowDots(product(workspace, nu, cross), theta).map(Math.abs)
        : reduced.values.slice(0, nu.rows);
    // 4. Variances, each side's own factors, and scores.
    const tuning = { rankPenalty, groupPenalty, rank: { value: nu.rows, rule: "penalty" } };
    const message = `The ADMM had not converged after ${counted(maxIterations, "iteration")}. Raise maxIterations or tolerance.`;
    const warnings = selection.converged ? [] : [{ code: "NOT_CONVERGED", message }];
    const parts = { method: "sparseCofa", tuning, warnings };
    const covariance = faceCovariance(workspace, sample);
    const settings = { ...options, explained };
    return completeFit(workspace, sample, covariance, { strengths, theta, nu }, parts, settings);
  });
}

/** ν is exactly zero at the scalars that were dropped. */
function directionsOf(
  workspace: Workspace,
  { selected, estimate, rank }: Selection,
  cross: Block,
): Omit<Common, "strengths"> {
  if (selected.length === 0) return { theta: estimate, nu: workspace.matrix(0, cross.rows) };
  const { values, left, right } = thinSvd(workspace, estimate);
  const count = Math.min(rank, resolvedRank(values));
  const nu = workspace.zeros(count, cross.rows);
  for (const [i, j] of selected.entries())
    copyInto(nu.columnRange(j, j + 1), left.rowRange(0, count).columnRange(i, i + 1));
  return { theta: right.rowRange(0, count), nu };
}
