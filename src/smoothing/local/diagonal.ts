// The diagonal of a covariance surface, which usually has a ridge that a plane would flatten. The
// axes are turned by 45°, to d = (u − v)/√2 across the diagonal and e = (u + v)/√2 along it, and
// the products of distinct observations are fitted on (1, d², e) with weights K(d)·K(e).
// Weights and regressors are polynomials in u and v, so the moments Σ uᵃvᵇ are all that is needed.

import type { Block } from "../../../bindings/block.js";
import { addColumnDots } from "../../../bindings/entries.js";
import {
  type CurvePoints,
  diamondMoments,
  solvePlanes,
  type Thresholds,
  type Window,
} from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { gather, range } from "../../data/arrays.js";
import { buildMatrix } from "../../data/matrix.js";
import { formatNumber } from "../../data/text.js";
import { type Axis, type KernelSums, sumOverPairs } from "./pair-sums.js";
import { rangeInBandwidths, widened } from "./surface.js";
import { fillByWidening, type Smoothed } from "./widening.js";

/** Terms coefficient·uᵃvᵇ. */
type Polynomial = readonly (readonly [coefficient: number, a: number, b: number])[];

/** Σ ww′uᵃvᵇ (of weights) or Σ ww′yy′uᵃvᵇ (of values) at grid point g, over ordered pairs. */
type PairMoment = (kind: keyof KernelSums, a: number, b: number, g: number) => number;

const ONE: Polynomial = [[1, 0, 0]];
const ACROSS_SQUARED: Polynomial = [
  [0.5, 2, 0],
  [-1, 1, 1],
  [0.5, 0, 2],
];
const ALONG: Polynomial = [
  [Math.SQRT1_2, 1, 0],
  [Math.SQRT1_2, 0, 1],
];

/** The fit at each grid point, widening the windows that need it. */
export function smoothRidge(axis: Axis, limits: Thresholds, momentsOf = ridgeMoments): Smoothed {
  const fit = (attempt: Axis): Float64Array =>
    withWorkspace((scope) => {
      const moments = scope.matrix(9, attempt.grid.length).set(momentsOf(attempt));
      return solvePlanes(scope, moments, limits).toArray();
    });
  return fillByWidening(fit(axis), {
    subject: "covariance's diagonal",
    rangeInBandwidths: rangeInBandwidths(axis),
    refit: (positions, factor) =>
      fit({ ...widened(axis, factor), grid: gather(axis.grid, positions) }),
    place: (g) => `time ${formatNumber(axis.grid[g], 6)}`,
  });
}

/** The nine moments that `solvePlanes` reads, at each grid point. They add over curves. */
export function ridgeMoments(axis: Axis): Float64Array {
  const { window, grid } = axis;
  const [x, z] = [ACROSS_SQUARED, ALONG];
  const weight = times(kernelFactor(window, x), kernelFactor(window, times(z, z)));
  const degree = Math.max(...weight.map(([, a, b]) => a + b));
  const moment = window.decay > 0 ? separableMoments(axis, degree) : diamondMomentsOf(axis, degree);

  const rows = [ONE, x, z, times(x, x), times(x, z), times(z, z), ONE, x, z].map((row) =>
    times(weight, row),
  );
  const moments = buildMatrix(rows.length, grid.length, (k, g) =>
    rows[k].reduce(
      (sum, [c, a, b]) => sum + c * moment(k < 6 ? "ofWeights" : "ofValues", a, b, g),
      0,
    ),
  );
  return moments.data;
}

/** A Gaussian weight is the same in any axes, so it is a product over the pair's two members. */
function separableMoments(axis: Axis, degree: number): PairMoment {
  const plain = { ...axis, window: { ...axis.window, quadratic: 0, quartic: 0 } };
  const powers = { ofWeights: degree + 5, ofValues: degree + 3 };
  const size = axis.grid.length;
  const stride = powers.ofWeights;
  const rowOf = (kind: keyof KernelSums, a: number, b: number): number =>
    (kind === "ofValues" ? stride * stride : 0) + Math.min(a, b) * stride + Math.max(a, b);

  const values = withWorkspace((workspace) => {
    const moments = workspace.matrix(2 * stride * stride, size);
    sumOverPairs({ left: plain, right: plain }, powers, moments, (target, left, right, sign) => {
      for (const kind of ["ofWeights", "ofValues"] as const) {
        for (const a of range(powers[kind])) {
          for (let b = a; a + b < powers[kind]; b++) {
            addColumnDots(target.row(rowOf(kind, a, b)), left[kind](a), right[kind](b), sign);
          }
        }
      }
    });
    return moments.toArray();
  });
  return (kind, a, b, g) => values[size * rowOf(kind, a, b) + g];
}

function diamondMomentsOf({ observations, window, grid }: Axis, degree: number): PairMoment {
  const powers = degree + 5;
  const values = withWorkspace((scope) => {
    const curves = window.period ? unrolled(scope, observations, window.period) : observations;
    return Array.from(grid, (s) => diamondMoments(curves, window, s - observations.origin, powers));
  });
  return (kind, a, b, g) => {
    const lane = kind === "ofValues" ? 1 : 0;
    return values[g][2 * (a * powers + b) + lane] + values[g][2 * (b * powers + a) + lane];
  };
}

/** Each curve over three turns of the circle. A window of up to half a turn pairs no point with its copy. */
function unrolled(
  workspace: Workspace,
  { offsets, t, y, weights, longest }: CurvePoints,
  period: number,
): CurvePoints {
  const bounds = offsets.view().slice();
  const repeat = (column: Block, shift: number): Block => {
    const copies = workspace.vector(3 * column.size);
    const [from, to] = [column.view(), copies.view()];
    for (let i = 1, k = 0; i < bounds.length; i++) {
      for (let turn = -1; turn <= 1; turn++) {
        for (let j = bounds[i - 1]; j < bounds[i]; j++) to[k++] = from[j] + turn * shift;
      }
    }
    return copies;
  };
  return {
    offsets: workspace.indicesFrom(bounds.map((bound) => 3 * bound)),
    t: repeat(t, period),
    y: repeat(y, 0),
    weights: weights && repeat(weights, 0),
    longest: 3 * longest,
  };
}

/** The kernel's polynomial part, 1 + b·s + c·s², in the square s of a coordinate. */
function kernelFactor({ quadratic, quartic }: Window, square: Polynomial): Polynomial {
  const terms = [
    ...ONE,
    ...times([[quadratic, 0, 0]], square),
    ...times([[quartic, 0, 0]], times(square, square)),
  ];
  return terms.filter(([coefficient]) => coefficient !== 0);
}

function times(p: Polynomial, q: Polynomial): Polynomial {
  const terms = new Map<string, [number, number, number]>();
  for (const [c, a, b] of p) {
    for (const [d, e, f] of q) {
      const key = `${a + e} ${b + f}`;
      terms.set(key, [(terms.get(key)?.[0] ?? 0) + c * d, a + e, b + f]);
    }
  }
  return [...terms.values()];
}
