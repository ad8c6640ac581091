// Repeated cross-validation of the adaptive nuclear norm. One decomposition serves a whole fold.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { norm, rowDots } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { reportProgress } from "../../data/progress.js";
import type { Searched } from "../../numeric/search.js";
import type { FactorOptions } from "./options.js";
import { crossOf, type Fold, foldOf, type Pair, splitsOf } from "./validation.js";

const DEFAULT_REPEATS = 100;

/** The mean of the repeats' winners among `candidates`, which are shares of `first`³. */
export function searchRankPenalty(
  sample: Pair,
  candidates: Float64Array,
  first: number,
  options: FactorOptions,
): Searched {
  const { repeats = DEFAULT_REPEATS } = options;
  const penalties = candidates.map((share) => share * first ** 3);
  // The loss is the same for the transpose, so the Gram matrix can be of the shorter side.
  const pair = sample.z.cols <= sample.x.cols ? sample : { x: sample.z, z: sample.x };
  const scores = new Float64Array(candidates.length);
  let [winners, done] = [0, 0];
  withWorkspace((workspace) => {
    const cross = crossOf(workspace, pair);
    for (const split of splitsOf(sample, repeats, options)) {
      reportProgress("repeats", done++, repeats);
      const losses = new Float64Array(candidates.length);
      for (const rows of split)
        withWorkspace((scope) =>
          addLosses(scope, losses, foldOf(scope, pair, cross, rows), penalties),
        );
      winners += candidates[losses.indexOf(extent(losses)[0])];
      for (let i = 0; i < losses.length; i++)
        scores[i] += losses[i] / (repeats * split.length * first ** 2);
    }
  });
  return { value: winners / repeats, rule: "cv", search: { candidates, scores } };
}

/** ‖T − Σ dₖuₖvₖᵀ‖² = ‖T‖² + Σ dₖ(dₖ − 2uₖᵀTvₖ), with dₖ = (σₖ − τ/σₖ²)₊ and vₖ = Γᵀuₖ/σₖ. */
function addLosses(
  workspace: Workspace,
  losses: Float64Array,
  { training, heldOut }: Fold,
  penalties: Float64Array,
): void {
  const gram = symmetricProduct(workspace, training, training.T);
  const { values: squares, vectors } = symmetricEigen(workspace, gram);
  const mixed = product(workspace, heldOut, training.T);
  const overlaps = rowDots(product(workspace, vectors, mixed), vectors);
  const whole = norm(heldOut) ** 2;
  for (let i = 0; i < losses.length; i++) losses[i] += whole;
  for (let k = 0; k < squares.length && squares[k] > 0; k++) {
    const value = Math.sqrt(squares[k]);
    const [weight, twice] = [1 / squares[k], (2 * overlaps[k]) / value];
    for (let i = 0; i < losses.length; i++) {
      const shrunk = value - penalties[i] * weight;
      if (shrunk <= 0) break;
      losses[i] += shrunk * (shrunk - twice);
    }
  }
}
