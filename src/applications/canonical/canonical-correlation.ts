import type { Block } from "../../../bindings/block.js";
import {
  orientRows,
  rowDots,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { tabulate } from "../../data/arrays.js";
import { CovariaError, insufficientData, invalidInput } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { type Matrix, type MatrixInput, type NamedMatrix, takeRows } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { columnWarnings } from "../../matrix/diagnostics.js";
import type { CovarianceForm } from "../../matrix/forms/form.js";
import { reciprocals } from "../../matrix/missing.js";
import { numericalRank } from "../../matrix/principal-axes.js";
import { complement, type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { thinSvd } from "../../numeric/svd.js";
import { warningsFrom } from "../estimator.js";
import { readRows, type Scaling, scalingOf, standardized } from "../rows.js";
import {
  bestPair,
  type Candidates,
  candidatesOption,
  foldsOf,
  penaltyOption,
  type Shrinkage,
  type ShrinkageOptions,
  searchWarnings,
  shrinkageOf,
  shrinkageOptions,
} from "../shrinkage.js";
import { CanonicalFit, type CanonicalSide } from "./fit.js";
import { heldOutProducts, whitenedRows } from "./whitening.js";

export interface CanonicalOptions extends ShrinkageOptions, FoldOptions {
  /** The shrinkage of x's correlations. Zero is none. Default: the best candidate. */
  lambdaX?: number;
  /** The same for y. */
  lambdaY?: number;
  /** The values to try. Default: logarithmic grids. */
  candidates?: { lambdaX?: ArrayLike<number>; lambdaY?: ArrayLike<number> };
  /** The pairs of directions to keep. Default: all that exist. */
  components?: number;
}

const canonicalOptions: OptionTable<CanonicalOptions> = {
  lambdaX: penaltyOption,
  lambdaY: penaltyOption,
  candidates: candidatesOption("lambdaX", "lambdaY"),
  components: { accepts: [{ type: "number", integer: true, min: 1 }], help: "pairs to keep" },
  ...shrinkageOptions,
  ...foldOptions,
};

interface Variables {
  readonly name: string;
  readonly matrix: NamedMatrix;
  readonly shrinkage: Shrinkage;
}

interface Prepared {
  readonly scaling: Scaling;
  readonly rows: Block;
  readonly form: CovarianceForm;
  readonly whitened: Block;
  readonly warnings: readonly Warning[];
}

/**
 * Canonical correlation with each block's correlation matrix regularised (Chi and Lange, 2014): the
 * SVD of Σ̂ₓ^(−½)·Rₓᵧ·Σ̂ᵧ^(−½). It works with more variables than rows.
 *
 * @example
 * const fit = canonicalCorrelation(genes, lipids);
 * fit.correlations;
 * fit.x.scores;
 */
export function canonicalCorrelation(
  x: MatrixInput,
  y: MatrixInput,
  options: CanonicalOptions = {},
): CanonicalFit {
  checkOptions("canonicalCorrelation", canonicalOptions, options);
  const first = readVariables("x", x, options.lambdaX ?? options.candidates?.lambdaX, options);
  const second = readVariables("y", y, options.lambdaY ?? options.candidates?.lambdaY, options);
  const n = first.matrix.rows;
  if (second.matrix.rows !== n)
    throw invalidInput(`x has ${n} rows, but y has ${second.matrix.rows}.`);
  // 1. (λ₁, λ₂), by the held-out correlation of the first pair.
  const [lambdaX, lambdaY] = tune(first, second, options);

  return withWorkspace((workspace) => {
    // 2. Whiten each block by its shrunk correlations.
    const [a, b] = [
      prepare(workspace, first, lambdaX.value),
      prepare(workspace, second, lambdaY.value),
    ];
    // 3. M = P·D·Qᵀ
    const { values, left, right } = thinSvd(
      workspace,
      product(workspace, a.whitened.T, b.whitened, 1 / n),
    );
    const rank = numericalRank(values.map((value) => value * value));
    if (rank === 0) throw insufficientData("No column of x is correlated with any column of y.");
    const singularValues = values.slice(0, Math.min(rank, options.components ?? rank));
    const scoresOn = (axes: Block, side: Prepared): Block =>
      product(workspace, axes.rowRange(0, singularValues.length), side.whitened.T);
    const [u, v] = [scoresOn(left, a), scoresOn(right, b)];
    // 4. The directions, each pair signed by x's largest loading.
    const [alongX, alongY] = [
      directions(workspace, a, v, singularValues),
      directions(workspace, b, u, singularValues),
    ];
    const signs = workspace.vector(singularValues.length);
    orientRows(alongX, signs);
    for (const rows of [alongY, u, v]) scaleRows(rows, signs.toArray());

    const tuning: Record<string, Tuned> = options.estimator ? {} : { lambdaX, lambdaY };
    const [squaresX, squaresY] = [rowDots(u), rowDots(v)];
    return new CanonicalFit({
      method: "canonicalCorrelation",
      tuning,
      warnings: [
        ...a.warnings,
        ...b.warnings,
        ...searchWarnings(tuning),
        ...rankWarnings(rank, options),
      ],
      singularValues,
      correlations: rowDots(u, v).map((cross, k) =>
        Math.min(1, cross / Math.sqrt(squaresX[k] * squaresY[k])),
      ),
      x: sideOf(workspace, a, alongX, u),
      y: sideOf(workspace, b, alongY, v),
    });
  });
}

function readVariables(
  name: string,
  input: MatrixInput,
  lambda: Candidates | undefined,
  options: CanonicalOptions,
): Variables {
  const matrix = readRows(input, name);
  if (!scalingOf(matrix).scales.some(Boolean))
    throw insufficientData(`Every column of ${name} is constant.`);
  return {
    name,
    matrix,
    shrinkage: shrinkageOf(matrix.rows, `lambda${name.toUpperCase()}`, lambda, options),
  };
}

function prepare(
  workspace: Workspace,
  { name, matrix, shrinkage }: Variables,
  lambda: number,
): Prepared {
  const scaling = scalingOf(matrix);
  const rows = standardized(workspace, matrix, scaling);
  const { form, warnings } = shrinkage.along(rows)(lambda);
  if (form.isSingular()) {
    throw new CovariaError(
      "SINGULAR",
      `The correlations of ${name} are singular. Shrink them more.`,
    );
  }
  const own =
    warnings.length > 0 ? warnings : columnWarnings(scaling.scales, matrix.columnNames, true);
  return {
    scaling,
    rows,
    form,
    whitened: whitenedRows(workspace, form, rows),
    warnings: warningsFrom(name, own),
  };
}

/** Σ̂^(−½)P = Σ̂⁻¹Xᵀv/(n·d), from the other block's scores v. So any whitening serves. */
function directions(
  workspace: Workspace,
  { rows, form }: Prepared,
  otherScores: Block,
  singularValues: Float64Array,
): Block {
  const along = product(workspace, otherScores, rows, 1 / rows.rows);
  form.solveRows(along);
  return scaleRows(along, reciprocals(singularValues));
}

function sideOf(
  workspace: Workspace,
  { scaling }: Prepared,
  along: Block,
  scores: Block,
): CanonicalSide {
  const inColumns = (rows: Block): Matrix => transposed(workspace, rows).toMatrix();
  return {
    mean: scaling.mean,
    directions: inColumns(scaleColumns(along, reciprocals(scaling.scales))),
    scores: inColumns(scores),
  };
}

function rankWarnings(rank: number, { components = rank }: CanonicalOptions): Warning[] {
  if (components <= rank) return [];
  const message = `${components} pairs were asked for, but the cross-correlations have rank ${rank}.`;
  return [{ code: "FEWER_COMPONENTS", message }];
}

/** The score is minus the correlation of the held-out scores, pooled so that folds may be small. */
function tune(first: Variables, second: Variables, options: CanonicalOptions): [Tuned, Tuned] {
  const [lambdasX, lambdasY] = [first.shrinkage.lambdas, second.shrinkage.lambdas];
  const size = lambdasX.length * lambdasY.length;
  if (size === 1) return [given(lambdasX[0]), given(lambdasY[0])];
  const totals = new Float64Array(3 * size);
  for (const fold of foldsOf(first.matrix, options)) {
    withWorkspace((scope) => {
      const [xs, ys] = [whitenedPath(scope, first, fold), whitenedPath(scope, second, fold)];
      for (let k = 0; k < size; k++) {
        reportProgress("candidates", k, size);
        const [x, y] = [xs[Math.floor(k / ys.length)], ys[k % ys.length]];
        const sums = x && y ? heldOutProducts(x, y, x.rows - fold.length) : [Number.NaN];
        for (let m = 0; m < sums.length; m++) totals[3 * k + m] += sums[m];
      }
    });
  }
  const scores = tabulate(
    size,
    (k) => -totals[3 * k] / Math.sqrt(totals[3 * k + 1] * totals[3 * k + 2]),
  );
  return bestPair(lambdasX, lambdasY, scores, "cv");
}

/** The training rows and then the fold's, whitened at each λ that can be inverted. */
function whitenedPath(
  workspace: Workspace,
  { matrix, shrinkage }: Variables,
  fold: number[],
): (Block | undefined)[] {
  const training = complement(matrix.rows, fold);
  const rows = standardized(
    workspace,
    takeRows(matrix, [...training, ...fold]),
    scalingOf(takeRows(matrix, training)),
  );
  const shrink = shrinkage.along(rows.rowRange(0, training.length));
  return Array.from(shrinkage.lambdas, (lambda) => {
    const { form } = shrink(lambda);
    return form.isSingular() ? undefined : whitenedRows(workspace, form, rows, training.length);
  });
}
