import { tridiagonalEigen } from "../../bindings/eigen.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";

export interface GaussRule {
  /** Ascending. */
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

/**
 * `points` Gauss–Legendre nodes between each pair of neighbouring breaks, which integrate piecewise
 * polynomials of degree 2·points − 1 exactly. By the method of Golub and Welsch (1969).
 */
export function gaussLegendre(points: number, breaks: ArrayLike<number>): GaussRule {
  const recurrence = tabulate(points, (k) => (k + 1) / Math.sqrt(4 * (k + 1) ** 2 - 1));
  const [roots, shares] = withWorkspace((workspace) => {
    const { values, vectors } = tridiagonalEigen(workspace, new Float64Array(points), recurrence);
    return [values, vectors.columnRange(0, 1).toArray()];
  });
  const count = points * (breaks.length - 1);
  const [nodes, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let i = 0; i + 1 < breaks.length; i++) {
    const width = breaks[i + 1] - breaks[i];
    for (let k = 0; k < points; k++) {
      nodes[i * points + k] = breaks[i] + (width * (1 - roots[k])) / 2;
      weights[i * points + k] = width * shares[k] ** 2;
    }
  }
  return { nodes, weights };
}
