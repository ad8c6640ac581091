// The ridge fit that sets the start, the weights and the penalties' ranges. One decomposition of
// each fold serves every candidate.
import type { Block } from "../../../bindings/block.js";
import { eigenMemory, symmetricEigen } from "../../../bindings/eigen.js";
import {
  addToRows,
  copy,
  innerProduct,
  largestEntry,
  multiplyEntries,
  rowDots,
  scaleRows,
  selectColumns,
  selectRows,
} from "../../../bindings/entries.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { rowKronecker } from "../../../bindings/varying.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, logGrid, range } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import { buildMatrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { complement, foldsOfSubjects } from "../../numeric/folds.js";
import { searchGrid } from "../../numeric/search.js";
import { rowsOfSubjects } from "./design.js";
import type { Regression } from "./normal.js";
import type { VaryingCoefficientOptions } from "./options.js";

export interface Pilot {
  /** Θ⁰, p × K. */
  readonly theta: Block;
  readonly ridge: Tuned;
  /** λ_max(MᵀM/n) */
  readonly curvature: number;
}

/** The eigenvalues of MᵀM over some subjects, and the fits along its eigenvectors. */
interface Spectrum {
  readonly values: Float64Array;
  /** Each row of `factors` scales the eigenvectors' shares of Mᵀy. Gives a row vec Θ for each. */
  solve(workspace: Workspace, factors: Block): Block;
}

type Decompose = (workspace: Workspace, heldOut: readonly number[]) => Spectrum;

const CANDIDATES = 100;
/** The rows of M that are formed at one time. */
const BATCH_ROWS = 1024;

/** Minimises ‖y − M·vec Θ‖²/n + λ‖Θ‖². */
export function ridgePilot(
  workspace: Workspace,
  regression: Regression,
  options: VaryingCoefficientOptions,
): Pilot {
  const { design, linear, operator } = regression;
  const n = design.y.length;
  requireRepresentable(innerProduct(regression.x, regression.x) / n);
  if (largestEntry(linear) === 0)
    throw insufficientData("No covariate is correlated with the values.");
  const decomposer =
    operator.route === "kronecker" ? byFactors : linear.size <= n ? byCoefficients : byRows;
  const theta = workspace.matrix(linear.rows, linear.cols);
  return withWorkspace((scope) => {
    const decompose = decomposer(scope, regression);
    const ridge = options.ridge
      ? given(options.ridge)
      : crossValidate(regression, decompose, options);
    const whole = decompose(scope, []);
    theta.set(ridgeFits(scope, whole, [n * ridge.value]).toArray());
    return { theta, ridge, curvature: extent(whole.values)[1] / n };
  });
}

/** Over the range that glmnet searches by default, which stops early if there are fewer rows than unknowns. */
function crossValidate(
  regression: Regression,
  decompose: Decompose,
  options: VaryingCoefficientOptions,
): Tuned {
  const { design, linear, x } = regression;
  const n = design.y.length;
  const largest = 1000 * largestEntry(linear) * Math.sqrt(innerProduct(x, x) / x.size);
  const candidates = logGrid((n < linear.size ? 1e-2 : 1e-4) * largest, largest, CANDIDATES);
  const errors = new Float64Array(CANDIDATES);
  foldsOfSubjects(design, options).forEach((fold, k, folds) => {
    reportProgress("folds", k, folds.length);
    const rows = rowsOfSubjects(design, fold);
    withWorkspace((workspace) => {
      const fits = ridgeFits(
        workspace,
        decompose(workspace, fold),
        candidates.map((lambda) => lambda * (n - rows.length)),
      );
      inBatches(regression, rows, (scope, m, y) => {
        rowDots(addToRows(product(scope, fits, m.T), y, -1)).forEach((error, c) => {
          errors[c] += error / n;
        });
      });
    });
  });
  return searchGrid(candidates, (lambda) => errors[candidates.indexOf(lambda)], {
    rule: "cv",
    ties: "largest",
  });
}

function ridgeFits(
  workspace: Workspace,
  { values, solve }: Spectrum,
  shifts: ArrayLike<number>,
): Block {
  const factors = buildMatrix(
    shifts.length,
    values.length,
    (c, k) => 1 / (Math.max(values[k], 0) + shifts[c]),
  );
  return solve(workspace, workspace.matrixFrom(factors));
}

function inBatches(
  { design, x, functions }: Regression,
  rows: readonly number[],
  use: (workspace: Workspace, m: Block, y: Block) => void,
): void {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const batch = rows.slice(start, start + BATCH_ROWS);
    withWorkspace((scope) => {
      const m = rowKronecker(
        scope,
        selectRows(scope, x, batch),
        selectRows(scope, functions, batch),
      );
      use(scope, m, scope.vectorFrom(batch.map((row) => design.y[row])));
    });
  }
}

/** From the eigenvectors V of a matrix and a vector c: each row of factors gives V·diag(factors)·Vᵀc. */
function spectrumOf(workspace: Workspace, matrix: Block, c: Block): Spectrum {
  const { values, vectors } = symmetricEigen(workspace, matrix);
  scaleRows(vectors, product(workspace, c, vectors.T).toArray());
  return { values, solve: (scope, factors) => product(scope, factors, vectors) };
}

function requireEigenMemory(size: number): void {
  requireMemory(
    eigenMemory(size, size) + 2 * size * size,
    `A ridge fit of size ${size}`,
    "Use fewer covariates or `knots`.",
  );
}

/** MᵀM itself, as the total less the fold's share. */
function byCoefficients(workspace: Workspace, regression: Regression): Decompose {
  const { design, linear } = regression;
  requireEigenMemory(linear.size);
  const add = (gram: Block, c: Block, rows: readonly number[], sign: number): void =>
    inBatches(regression, rows, (_, m, y) => {
      addProduct(gram, m.T, m, sign, "lower");
      addProduct(c, y, m, sign);
    });
  const totals = [workspace.zeros(linear.size, linear.size), workspace.zeros(1, linear.size)];
  add(totals[0], totals[1], range(design.y.length), 1);
  return (scope, heldOut) => {
    const [gram, c] = totals.map((total) => copy(scope, total));
    add(gram, c, rowsOfSubjects(design, heldOut), -1);
    return spectrumOf(scope, mirrorLower(gram), c);
  };
}

/** With fewer rows than unknowns: vec Θ = Mᵀ(MMᵀ + λ)⁻¹y, where MMᵀ = XXᵀ ∘ BBᵀ. */
function byRows(workspace: Workspace, { design, x, functions }: Regression): Decompose {
  requireEigenMemory(x.rows);
  const kernel = multiplyEntries(
    symmetricProduct(workspace, x, x.T),
    symmetricProduct(workspace, functions, functions.T),
  );
  return (outer, heldOut) => {
    const rows = rowsOfSubjects(design, complement(design.offsets.length - 1, heldOut));
    const own = selectColumns(outer, selectRows(outer, kernel, rows), rows);
    const { values, solve } = spectrumOf(
      outer,
      own,
      outer.vectorFrom(rows.map((row) => design.y[row])),
    );
    const m = rowKronecker(outer, selectRows(outer, x, rows), selectRows(outer, functions, rows));
    return { values, solve: (scope, factors) => product(scope, solve(scope, factors), m) };
  };
}

/** MᵀM = XᵀX ⊗ BᵀB, whose eigenpairs are products of its factors'. */
function byFactors(
  workspace: Workspace,
  { design, x, functions, operator }: Regression,
): Decompose {
  const [points, subjects] = [design.offsets[1], design.offsets.length - 1];
  requireEigenMemory(x.cols);
  const right = symmetricEigen(workspace, copy(workspace, operator.forward));
  const curves = workspace.matrix(subjects, points).set(design.y);
  const projected = product(
    workspace,
    product(workspace, curves, functions.rowRange(0, points)),
    right.vectors.T,
  );
  return (outer, heldOut) => {
    const kept = complement(subjects, heldOut);
    const own = selectRows(
      outer,
      x,
      kept.map((i) => i * points),
    );
    const left = symmetricEigen(outer, symmetricProduct(outer, own.T, own));
    const shares = product(
      outer,
      left.vectors,
      product(outer, own.T, selectRows(outer, projected, kept)),
    );
    const solve = (scope: Workspace, factors: Block): Block => {
      const fits = scope.zeros(factors.rows, shares.size);
      for (let c = 0; c < factors.rows; c++) {
        const [along, fit] = [factors, fits].map((block) =>
          block.row(c).reshape(shares.rows, shares.cols),
        );
        withWorkspace((inner) =>
          addProduct(
            fit,
            left.vectors.T,
            product(inner, multiplyEntries(along, shares), right.vectors),
          ),
        );
      }
      return fits;
    };
    const { data: values } = buildMatrix(
      shares.rows,
      shares.cols,
      (j, k) => left.values[j] * right.values[k],
    );
    return { values, solve };
  };
}
