// The covariance of the latent curves, from the moments of what is seen (Tidemann-Miller, 2014).
import type { Block } from "../../../bindings/block.js";
import {
  addToDiagonal,
  copyInto,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { prefixSums, range, sum } from "../../data/arrays.js";
import { inSet, warningsInSet } from "../../data/curve-set.js";
import { type Curves, curveOf } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import type { JointInput } from "../../data/joint.js";
import { type Matrix, rowRange, stackRows } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { show } from "../../data/text.js";
import {
  chooseComponents,
  decomposeSurface,
  type Eigenpairs,
  leadingPairs,
} from "../../functional/components.js";
import { distinctTimes } from "../../functional/design.js";
import { normalQuantile } from "../../numeric/distributions.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { fitCrossSurface } from "../../smoothing/spline/cross-surface.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import { fitCurve, fitSurface } from "../../smoothing/spline/pooled.js";
import { type LatentOptions, latentOptions } from "./options.js";
import { type Response, readVariables, type Sample } from "./variables.js";

/** One response's part of some multivariate eigenfunctions, in its own unit. */
export interface LatentSet {
  readonly name: string;
  readonly binary: boolean;
  readonly grid: Float64Array;
  /** Over all the responses, Σ weights·φ² = 1. */
  readonly weights: Float64Array;
  /** grid × K */
  readonly eigenfunctions: Matrix;
}

export interface LatentCovariance {
  /** `mean` is that of the values, and so a probability for a binary response. */
  readonly sets: readonly (LatentSet & { readonly mean: Float64Array })[];
  /** On the grids end to end. It is as smoothed, and so may have negative eigenvalues. */
  readonly covariance: Matrix;
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly warnings: readonly Warning[];
}

const MOST_INTERVALS = 7;
/** Probabilities are kept this far from 0 and 1, where the probit's slope vanishes. */
const RAREST = 0.01;

/**
 * The auto- and cross-covariances of the latent curves behind continuous and binary responses, and
 * their principal components, without sampling. It linearises the probit, and so understates the
 * covariances of a binary response unless its latent variance is small; `mixedResponseFpca` does not.
 *
 * @example
 * const { covariance, eigenvalues, sets } = latentCovariance({ curves: { depth, bleeding } });
 */
export function latentCovariance(input: JointInput, options: LatentOptions = {}): LatentCovariance {
  checkOptions("latentCovariance", latentOptions, options);
  const { variables, sample, warnings } = readVariables(input, options);
  const { responses } = variables;
  const smoothed = responses.map((response, p) => smoothResponse(response, sample, p, options));
  const surface = latentSurface(smoothed);
  const all = latentComponents(responses, surface);
  const pairs = leadingPairs(all, chooseComponents(all.eigenvalues, options).components.value);
  const units = responses.flatMap(({ grid, unit }) => Array.from(grid, () => unit));
  return {
    sets: latentSets(responses, pairs.eigenfunctions).map((set, p) => ({
      ...set,
      mean: smoothed[p].mean.map((value) => responses[p].origin + responses[p].unit * value),
    })),
    covariance: withWorkspace((scope) =>
      scaleColumns(scaleRows(scope.matrixFrom(surface), units), units).toMatrix(),
    ),
    eigenvalues: pairs.eigenvalues,
    explained: pairs.eigenvalues.map((value) => value / sum(all.eigenvalues)),
    warnings: [...warnings, ...smoothed.flatMap((each) => each.warnings)],
  };
}

export interface Smoothed extends Response {
  readonly splines: SplineBasis;
  readonly mean: Float64Array;
  /** How fast the mean moves with the latent curve: 1, or φ(Φ⁻¹(mean)) for a binary response. */
  readonly slopes: Float64Array;
  readonly residuals: Curves;
  readonly warnings: Warning[];
}

export function smoothResponse(
  response: Response,
  sample: Sample,
  p: number,
  options: LatentOptions,
): Smoothed {
  const { name, grid, binary } = response;
  const curves = sample.curves[p];
  const times = distinctTimes(curves).length;
  if (times < 3) {
    throw insufficientData(
      `${show(name)} has only 2 times, too few to smooth a covariance. Use basis: "polynomial".`,
    );
  }
  const knots = Math.max(1, Math.min(MOST_INTERVALS, times - 3));
  const splines = splineBasis({ domain: [grid[0], grid[grid.length - 1]], knots });
  const { coefficients } = inSet(name, () => fitCurve(splines, curves, { lambda: "gcv" }));
  const mean = splineValues(splines, coefficients, grid);
  const y = splineValues(splines, coefficients, curves.t).map((fitted, j) => curves.y[j] - fitted);
  const residuals = { ...curves, y };
  if (!binary) {
    removeCovariates(residuals, sample);
    if (options.intercepts) centreSubjects(residuals);
    return { ...response, splines, mean, slopes: grid.map(() => 1), residuals, warnings: [] };
  }
  const bounded = mean.map((value) => Math.min(Math.max(value, RAREST), 1 - RAREST));
  const slopes = bounded.map(
    (value) => Math.exp(-0.5 * normalQuantile(value) ** 2) / Math.sqrt(2 * Math.PI),
  );
  const message = `At some times one outcome is rarer than ${RAREST}, so the latent covariance there is rough.`;
  const warnings = bounded.some((value, g) => value !== mean[g])
    ? [{ code: "RARE_EVENTS", message }]
    : [];
  return {
    ...response,
    splines,
    mean: bounded,
    slopes,
    residuals,
    warnings: warningsInSet(name, warnings),
  };
}

/** By least squares, with a little ridge in case they are collinear. */
function removeCovariates(residuals: Curves, sample: Sample): void {
  const rows = sample.ids.map((_, i) => sample.covariatesAt(i, curveOf(residuals, i).t));
  if (rows[0].cols === 0) return;
  withWorkspace((scope) => {
    const x = scope.matrixFrom(stackRows(rows, rows[0].cols));
    const y = scope.matrix(x.rows, 1).set(residuals.y);
    const gram = addToDiagonal(symmetricProduct(scope, x.T, x), 1e-8 * x.rows);
    factorCholesky(gram);
    addProduct(y, x, solveCholesky(gram, product(scope, x.T, y)), -1);
    residuals.y.set(y.view());
  });
}

function centreSubjects(residuals: Curves): void {
  for (const i of range(residuals.ids.length)) {
    const { y } = curveOf(residuals, i);
    const level = sum(y) / y.length;
    y.set(y.map((value) => value - level));
  }
}

/** Each block is the smooth of the residuals' products, over the slopes at its two times. */
export function latentSurface(responses: readonly Smoothed[]): Matrix {
  const starts = prefixSums(responses.map(({ grid }) => grid.length));
  const size = starts[responses.length];
  return withWorkspace((scope) => {
    const surface = scope.matrix(size, size);
    const part = (p: number, q: number): Block =>
      surface.rowRange(starts[p], starts[p + 1]).columnRange(starts[q], starts[q + 1]);
    const designs = responses.map(({ splines, grid, slopes }) =>
      scaleRows(
        scope.matrixFrom(splines.design(grid)),
        slopes.map((slope) => 1 / slope),
      ),
    );
    responses.forEach((a, p) => {
      for (const [q, b] of responses.slice(0, p + 1).entries()) {
        const subject = `the covariance of ${show(a.name)}${p === q ? "" : ` and ${show(b.name)}`}`;
        const { coefficients } =
          p === q
            ? fitSurface(a.splines, a.residuals, { lambda: "gcv" }, subject)
            : fitCrossSurface([a.splines, b.splines], [a.residuals, b.residuals], subject);
        const half = product(scope, designs[p], scope.matrixFrom(coefficients));
        const block = product(scope, half, designs[q].T);
        copyInto(part(p, q), block);
        copyInto(part(q, p), transposed(scope, block));
      }
    });
    return surface.toMatrix();
  });
}

/** The trapezoid rule with the response's range as the unit of time, so that all count alike. */
export function latentWeights(responses: readonly Response[]): Float64Array {
  return Float64Array.from(
    responses.flatMap(({ grid }) =>
      Array.from(trapezoidWeights(grid), (w) => w / (grid[grid.length - 1] - grid[0])),
    ),
  );
}

export function latentComponents(responses: readonly Response[], surface: Matrix): Eigenpairs {
  return withWorkspace((scope) =>
    decomposeSurface(scope.matrixFrom(surface), latentWeights(responses)),
  );
}

/** Each response's rows of a matrix on the grids end to end. */
export function splitByResponse(responses: readonly Response[], stacked: Matrix): Matrix[] {
  const starts = prefixSums(responses.map(({ grid }) => grid.length));
  return responses.map((_, p) => rowRange(stacked, starts[p], starts[p + 1]));
}

export function latentSets(responses: readonly Response[], eigenfunctions: Matrix): LatentSet[] {
  return splitByResponse(responses, eigenfunctions).map((part, p) => {
    const { name, binary, grid, unit } = responses[p];
    const weights = latentWeights([responses[p]]).map((w) => w / unit / unit);
    return {
      name,
      binary,
      grid,
      weights,
      eigenfunctions: { ...part, data: part.data.map((x) => x * unit) },
    };
  });
}
