// The autocovariances under Bartlett's weights Wₕ = 1 − |h|/L. One local plane is fitted to all lags
// at once: they share the moments S of the times, and differ in the moments Q of the products.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  clear,
  copy,
  copyInto,
  multiplyEntries,
  scale,
  selectColumns,
} from "../../../bindings/entries.js";
import {
  fourierTransform,
  toComplex,
  toParts,
  transformLength,
} from "../../../bindings/fourier.js";
import { addProduct } from "../../../bindings/products.js";
import { solvePlanes, type Thresholds } from "../../../bindings/smooth.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { gather, range, sum } from "../../data/arrays.js";
import { observationsIn } from "../../data/curves.js";
import { reportProgress } from "../../data/progress.js";
import { CurveSums, momentsOf } from "../../smoothing/local/cross.js";
import type { Smoother } from "../../smoothing/local/kernel.js";
import { countPairs, type Observations } from "../../smoothing/local/observations.js";
import type { Axis } from "../../smoothing/local/pair-sums.js";
import {
  MOMENTS,
  PLANE_POWERS,
  placeOnSurface,
  rangeInBandwidths,
  smoothPairs,
  surfaceMoments,
  twinMoment,
  widened,
} from "../../smoothing/local/surface.js";
import { fillByWidening, type Smoothed } from "../../smoothing/local/widening.js";

export interface LagAxis extends Axis {
  readonly window: Smoother;
}

/** The moments at lags above 0, at some points of the surface. */
interface LagMoments {
  /** Those of lag 0, without the products of an observation with itself. */
  readonly atZero: Block;
  /** Adds Σₕ weights[h]·(Sʰ + S⁻ʰ). */
  addWeights(moments: Block, weights: Float64Array): void;
  /** Adds Qʰ. */
  addValues(moments: Block, lag: number): void;
}

/** R̂ₕ(s, t) = cov(X_{k+h}(s), X_k(t)) for h ≥ 0, smoothed alone, in the square of the residuals' unit. */
export function smoothLag(axis: LagAxis, lag: number): Smoothed {
  const right = range(axis.observations.curves.starts.length - lag);
  const pairs = { left: lag === 0 ? right : right.map((k) => k + lag), right };
  return smoothPairs(
    `autocovariance at lag ${lag}`,
    { left: axis, right: axis, pairs },
    axis.window,
  );
}

/** How many products of two observations each lag below `span` has. */
export function productCounts(observations: Observations, span: number): Float64Array {
  const counts = observationsIn({ offsets: observations.offsets.view() });
  const products = withWorkspace((scope) => {
    const waves = transformColumns(scope, scope.matrix(counts.length, 1).set(counts), span);
    return correlate(scope, waves, waves, span).toArray();
  });
  return products.map((count, lag) => (lag === 0 ? countPairs(observations) : Math.round(count)));
}

/** A row for each lag: the whole surface, or its diagonal alone, which costs no more for a long span. */
export function bartlettLags(
  axis: LagAxis,
  counts: Float64Array,
  isNormalized: boolean,
  part: "surface" | "diagonal",
): Smoothed {
  const size = axis.grid.length;
  const fit = (attempt: Axis): Float64Array =>
    withWorkspace((scope) => {
      const moments =
        part === "surface"
          ? surfaceLags(scope, attempt)
          : diagonalLags(scope, attempt, counts.length);
      return solveLags(scope, moments, counts, isNormalized, axis.window);
    });
  return fillByWidening(fit(axis), {
    subject: "spectral density",
    rangeInBandwidths: rangeInBandwidths(axis),
    refit: (positions, factor) => {
      const values = fit(widened(axis, factor));
      return gather(values, positions);
    },
    place: (position) =>
      placeOnSurface(
        axis.grid,
        axis.grid,
        part === "surface" ? position % size ** 2 : (position % size) * (size + 1),
      ),
  });
}

function solveLags(
  workspace: Workspace,
  source: LagMoments,
  counts: Float64Array,
  isNormalized: boolean,
  limits: Thresholds,
): Float64Array {
  const [span, { atZero }] = [counts.length, source];
  const bartlett = counts.map((count, lag) => (count > 0 ? 1 - lag / span : 0));
  const factors = counts.map((count) => (isNormalized && count > 0 ? counts[0] / count : 1));
  const moments = copy(workspace, atZero);
  source.addWeights(
    moments,
    bartlett.map((weight, lag) => weight * factors[lag]),
  );
  scale(momentsOf(moments, "ofWeights"), 1 / (2 * sum(bartlett) - 1));
  const lags = new Float64Array(span * atZero.cols);
  for (let lag = 0; lag < span; lag++) {
    reportProgress("lags", lag, span);
    if (lag > 0) {
      clear(momentsOf(moments, "ofValues"));
      source.addValues(moments, lag);
    }
    withWorkspace((scope) =>
      lags.set(
        scale(solvePlanes(scope, moments, limits), bartlett[lag] * factors[lag]).view(),
        lag * atZero.cols,
      ),
    );
  }
  return lags;
}

function surfaceLags(workspace: Workspace, axis: Axis): LagMoments {
  const sums = new CurveSums(workspace, axis);
  const { table } = sums;
  const [later, earlier] = [
    (lag: number): Block => table.rowRange(lag, table.rows),
    (lag: number): Block => table.rowRange(0, table.rows - lag),
  ];
  return {
    atZero: surfaceMoments(workspace, { left: axis, right: axis }),
    addWeights: (moments, weights) =>
      withWorkspace((scope) => {
        // The sum over the lags comes first, which leaves one product for each moment.
        const ahead = scope.zeros(table.rows, table.cols);
        for (let start = 0; start < table.rows; start += FILTERED_ROWS) {
          for (let lag = 1; lag < weights.length && start + lag < table.rows; lag++) {
            const end = Math.min(start + FILTERED_ROWS, table.rows - lag);
            addScaled(
              ahead.rowRange(start, end),
              table.rowRange(start + lag, end + lag),
              weights[lag],
            );
          }
        }
        const pooled = sums.noMoments(scope);
        sums.addRows(pooled, "ofWeights", ahead, table);
        sums.addReversed(pooled, "ofWeights");
        addScaled(moments, pooled);
      }),
    addValues: (moments, lag) => sums.addRows(moments, "ofValues", later(lag), earlier(lag)),
  };
}

/** So many rows of kernel sums stay in cache while every lag is added. */
const FILTERED_ROWS = 128;

/** On the diagonal a moment and its twin enter the fit alike, so their mean serves for both. */
function diagonalLags(workspace: Workspace, axis: Axis, span: number): LagMoments {
  const size = axis.grid.length;
  const whole = surfaceMoments(workspace, { left: axis, right: axis });
  const atZero = selectColumns(
    workspace,
    whole,
    range(size).map((g) => g * (size + 1)),
  );
  const byLag = workspace.matrix(span, MOMENTS.length * size);
  const column = (k: number): Block => byLag.columnRange(k * size, (k + 1) * size);
  withWorkspace((outer) => {
    const sums = new CurveSums(outer, axis);
    requireMemory(
      16 * transformLength(sums.table.rows + span) * size,
      "The periodicity chart",
      "Use a coarser grid.",
    );
    for (const kind of ["ofWeights", "ofValues"] as const) {
      withWorkspace((scope) => {
        const waves = range(PLANE_POWERS[kind]).map((power) =>
          transformColumns(scope, sums.read(sums.table)[kind](power), span),
        );
        for (const [k, [own, p, q]] of MOMENTS.entries()) {
          if (own !== kind) continue;
          withWorkspace((inner) =>
            copyInto(
              column(k),
              p < q ? column(twinMoment(k)) : correlate(inner, waves[p], waves[q], span),
            ),
          );
        }
      });
    }
  });
  const split = momentsOf(atZero, "ofWeights").size;
  const flat = (moments: Block, start: number, end: number): Block =>
    moments.reshape(1, moments.size).columnRange(start, end);
  return {
    atZero,
    addWeights: (moments, weights) =>
      withWorkspace((scope) =>
        addProduct(
          flat(moments, 0, split),
          scope.vectorFrom(weights.with(0, 0)),
          byLag.columnRange(0, split),
          2,
        ),
      ),
    addValues: (moments, lag) =>
      void addScaled(
        flat(moments, split, moments.size),
        byLag.row(lag).columnRange(split, moments.size),
      ),
  };
}

/** The transform of each column, padded so that lags below `span` do not wrap round. */
function transformColumns(workspace: Workspace, x: Block, span: number): Block {
  return fourierTransform(toComplex(workspace, x, transformLength(x.rows + span)));
}

/** ½Σₖ(aₖ₊ₕbₖ + aₖbₖ₊ₕ) for each column: the transform of Re A·Re B + Im A·Im B, which is real and even. */
function correlate(workspace: Workspace, a: Block, b: Block, span: number): Block {
  const terms = fourierTransform(multiplyEntries(copy(workspace, a), b));
  const [first, second] = toParts(workspace, terms.rowRange(0, span));
  return scale(addScaled(first, second), 1 / a.rows);
}
