// The least-squares part, in an orthonormal basis: Mᵀy/n, and the cheapest route to MᵀM/n.
import type { Block } from "../../../bindings/block.js";
import {
  copy,
  identity,
  scale,
  scaleRows,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import {
  factorCholesky,
  factorLq,
  solveLower,
  solveLowerTransposed,
} from "../../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { evaluateSplines } from "../../../bindings/spline.js";
import { type NormalOperator, PANEL, type Route } from "../../../bindings/varying.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum, tabulate } from "../../data/arrays.js";
import { bandToDense } from "../../numeric/banded.js";
import { designAt, SplineBasis } from "../../smoothing/spline/basis.js";
import { type Design, isBalanced } from "./design.js";

export interface Regression {
  readonly design: Design;
  readonly x: Block;
  /** R, which makes the B-splines b orthonormal: B = Rb. */
  readonly root: Block;
  /** B(uᵢ) for each row. */
  readonly functions: Block;
  readonly operator: NormalOperator;
  /** Mᵀy/n, as p × K. */
  readonly linear: Block;
}

/** L, where LLᵀ = ∫bbᵀ. The functions L⁻¹b are orthonormal. */
export function gramFactor(workspace: Workspace, basis: SplineBasis): Block {
  const factor = workspace.matrixFrom(bandToDense(basis.gram()));
  factorCholesky(factor);
  return factor;
}

/** A product takes about 8Kp² flops from the nodes, fewer once covariates drop out, and 16np from the rows. */
function chooseRoute(design: Design, size: number): Route {
  if (isBalanced(design)) return "kronecker";
  return size * design.x.cols <= 4 * design.x.rows ? "nodes" : "rows";
}

export function uploadRegression(
  workspace: Workspace,
  design: Design,
  basis: SplineBasis,
  route = chooseRoute(design, basis.size),
): Regression {
  const n = design.y.length;
  const x = workspace.matrixFrom(design.x);
  const root = solveLower(gramFactor(workspace, basis), identity(workspace, basis.size));
  const functionsAt = (t: Float64Array): Block =>
    evaluateSplines(workspace, designAt(workspace, basis, t), transposed(workspace, root));
  const functions = functionsAt(design.t);
  const linear = product(workspace, x.T, scaleRows(copy(workspace, functions), design.y), 1 / n);

  let parts: Omit<NormalOperator, "route" | "forward">;
  if (route === "kronecker") {
    const subjects = selectRows(workspace, x, design.offsets.subarray(0, -1));
    const common = functions.rowRange(0, design.offsets[1]);
    parts = {
      backward: symmetricProduct(workspace, common.T, common),
      data: symmetricProduct(workspace, subjects.T, subjects, 1 / n),
    };
  } else if (route === "nodes") {
    const { nodes, weights } = condenseToNodes(workspace, x, design.t, basis);
    parts = { backward: functionsAt(nodes), data: weights };
  } else {
    const { first, values } = designAt(workspace, basis, design.t);
    parts = {
      backward: transposed(workspace, root),
      data: x,
      values: scale(values, 1 / Math.sqrt(n)),
      first,
    };
  }
  const operator = { route, forward: transposed(workspace, parts.backward), ...parts };
  return { design, x, root, functions, linear, operator };
}

/**
 * A product f of two cubic splines is a spline of degree 6 with two continuous derivatives, and so is
 * fixed by its values at 4K − 9 nodes ξ. Hence Σᵢ f(uᵢ)xᵢxᵢᵀ/n = Σ f(ξ)·W(ξ) exactly, with half as
 * many matrices W as the block band of MᵀM has.
 */
function condenseToNodes(
  workspace: Workspace,
  x: Block,
  t: Float64Array,
  cubic: SplineBasis,
): { nodes: Float64Array; weights: Block } {
  const { rows: n, cols: p } = x;
  const inner = Array.from(cubic.knots.subarray(4, -4)).flatMap((knot) => [knot, knot, knot, knot]);
  const knots = Float64Array.from([...new Array(7).fill(0), ...inner, ...new Array(7).fill(1)]);
  const basis = new SplineBasis(knots, 6, false);
  const nodes = tabulate(basis.size, (q) => sum(knots.subarray(q + 1, q + 7)) / 6);
  const width = PANEL * Math.ceil(p / PANEL);
  requireMemory(
    2 * basis.size * p * width,
    `The normal equations of ${p} covariates`,
    "Use fewer.",
  );

  const weights = workspace.zeros(basis.size, p * width);
  withWorkspace((scope) => {
    // The moments Σᵢ s(uᵢ)xᵢxᵢᵀ/n of each B-spline s of that space, over its few rows.
    const moments = scope.zeros(basis.size, p * width);
    const { first, values } = basis.bandedDesign(t);
    const rows = range(n);
    for (let q = 0; q < basis.size; q++) {
      const own = rows.filter((i) => first[i] <= q && q <= first[i] + 6);
      withWorkspace((local) => {
        const chosen = selectRows(local, x, own);
        const weighted = scaleRows(
          copy(local, chosen),
          own.map((i) => values.data[7 * i + q - first[i]]),
        );
        const panels = moments.row(q).reshape((p * width) / PANEL, PANEL);
        for (let start = 0; start < p; start += PANEL) {
          const columns = weighted.columnRange(start, Math.min(start + PANEL, p));
          const panel = panels.rowRange((start / PANEL) * p, (start / PANEL + 1) * p);
          addProduct(panel.columnRange(0, columns.cols), chosen.T, columns, 1 / n);
        }
      });
    }
    // With S the B-splines at the nodes, SᵀW = moments; and S = LQ.
    const { l, q } = factorLq(scope, scope.matrixFrom(basis.design(nodes)));
    addProduct(weights, q, moments);
    solveLowerTransposed(l, weights);
  });
  return { nodes, weights: weights.reshape(weights.size / PANEL, PANEL) };
}
