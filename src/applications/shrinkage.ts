// Shrinkage that an application tunes by its own loss, over a grid of two parameters.
import type { Block } from "../../bindings/block.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { extent, logGrid } from "../data/arrays.js";
import { insufficientData, invalidOption } from "../data/errors.js";
import { given, type Tuned, type Warning } from "../data/fit.js";
import { type Matrix, takeRows } from "../data/matrix.js";
import type { OptionSpec, OptionTable, Rule } from "../data/options.js";
import { shrinkerAtPenalty } from "../matrix/cernn/map.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import { mapEigenvalues } from "../matrix/eigenvalue-map.js";
import type { CovarianceForm } from "../matrix/forms/form.js";
import { SpectralForm } from "../matrix/forms/spectral.js";
import { axesOfRows } from "../matrix/principal-axes.js";
import { foldsOfRows } from "../matrix/sample.js";
import { complement, type FoldOptions } from "../numeric/folds.js";
import { boundaryWarnings, searchGrid } from "../numeric/search.js";
import { type Estimator, estimatorOption, runEstimator } from "./estimator.js";

export interface ShrinkageOptions {
  /** An estimator that tunes itself. It gets standardised rows, and should divide by n. */
  estimator?: Estimator;
  /** Or one whose `lambda` is tuned for the job at hand. Default: CERNN. */
  estimatorAt?: (rows: Matrix, lambda: number) => CovarianceFit;
}

export const shrinkageOptions: OptionTable<ShrinkageOptions> = {
  estimator: estimatorOption,
  estimatorAt: {
    accepts: [{ type: "custom", expected: "a function from rows and lambda to a CovarianceFit" }],
    help: "an estimator whose lambda is to be tuned",
  },
};

export const penaltyOption: OptionSpec = {
  accepts: [{ type: "number", min: 0 }],
  help: "a penalty (default: the best candidate)",
};

/** The option `candidates`, with a list for each of two penalties. */
export function candidatesOption(first: string, second: string): OptionSpec {
  const list: Rule[] = [{ type: "numbers", min: 0 }];
  return {
    accepts: [{ type: "fields", of: { [first]: list, [second]: list } }],
    help: "values to try",
  };
}

/** A penalty that is given, or a list from which to choose. */
export type Candidates = number | ArrayLike<number>;

export interface Shrunk {
  readonly form: CovarianceForm;
  readonly warnings: readonly Warning[];
}

export interface Shrinkage {
  /** Descending. An estimator that tunes itself has a single one, which it ignores. */
  readonly lambdas: Float64Array;
  /** The estimates from standardised rows, by λ. */
  along(rows: Block): (lambda: number) => Shrunk;
}

const DEFAULT_FOLDS = 5;

/** The shrinkage that the options ask for, on a sample of n rows. `name` is that of `lambda`. */
export function shrinkageOf(
  n: number,
  name: string,
  lambda: Candidates | undefined,
  { estimator, estimatorAt }: ShrinkageOptions,
): Shrinkage {
  if (estimator && (estimatorAt || lambda !== undefined)) {
    throw invalidOption(
      `estimator tunes itself. To tune ${name} here, pass estimatorAt in its place.`,
    );
  }
  if (estimatorAt && lambda === undefined)
    throw invalidOption(`estimatorAt needs ${name}, or its candidates.`);
  // CERNN's strengths λ/2n, from almost none to almost complete.
  const lambdas = descending(estimator ? 0 : (lambda ?? logGrid(2e-5 * n, 2e2 * n, 15)));
  if (!estimator && !estimatorAt) return { lambdas, along: (rows) => cernnPath(rows, n) };
  return {
    lambdas,
    along: (rows) => (value) => {
      const fit = estimatorAt
        ? runEstimator(rows.cols, estimatorAt, rows.toMatrix(), value)
        : runEstimator(rows.cols, estimator as Estimator, rows.toMatrix());
      return { form: CovarianceFit.formOf(fit), warnings: fit.warnings };
    },
  };
}

/** CERNN towards the identity, as if from n rows, with one decomposition for every λ. */
export function cernnPath(
  rows: Block,
  n: number,
  factor = 1 / rows.rows,
): (lambda: number) => Shrunk & { readonly form: SpectralForm } {
  const [spectrum, vectors] = withWorkspace((scope) => {
    const axes = axesOfRows(scope, rows, factor);
    return [axes.values, axes.vectors.toMatrix()] as const;
  });
  return (lambda) => {
    const { values, floor } = mapEigenvalues(spectrum, shrinkerAtPenalty(lambda, n, 1));
    return { form: new SpectralForm(values, vectors, floor), warnings: [] };
  };
}

export function descending(candidates: Candidates): Float64Array {
  const list = typeof candidates === "number" ? [candidates] : Array.from(candidates);
  return Float64Array.from(new Set(list)).sort().reverse();
}

/** Rows that belong together: predictors and responses, or two blocks of variables. */
export interface Paired {
  readonly x: Matrix;
  readonly y: Matrix;
}

/** Five folds, unless the options say otherwise. */
export function foldsOf(x: Matrix, options: FoldOptions): number[][] {
  if (x.rows < 4)
    throw insufficientData("There are too few rows to cross-validate. Give the penalties.");
  const folds = options.folds ?? Math.min(DEFAULT_FOLDS, x.rows);
  return withWorkspace((scope) => foldsOfRows(scope.matrixFrom(x), { ...options, folds }));
}

/** The training rows and the held-out rows of a fold. */
export function splitAt({ x, y }: Paired, fold: readonly number[]): [Paired, Paired] {
  const take = (rows: readonly number[]): Paired => ({
    x: takeRows(x, rows),
    y: takeRows(y, rows),
  });
  return [take(complement(x.rows, fold)), take(fold)];
}

/**
 * The pair with the lowest score, in a table with a row for each of `first`. The first's curve is
 * minimised over the second, and the second's is taken at the best first.
 */
export function bestPair(
  first: Float64Array,
  second: Float64Array,
  scores: Float64Array,
  rule: string,
): [Tuned, Tuned] {
  const rowAt = (value: number): Float64Array =>
    scores.subarray(first.indexOf(value) * second.length).subarray(0, second.length);
  const settings = { rule, ties: "largest" } as const;
  const one = searchGrid(first, (value) => extent(rowAt(value))[0], settings);
  const other = searchGrid(second, (value) => rowAt(one.value)[second.indexOf(value)], settings);
  return [
    first.length > 1 ? one : given(one.value),
    second.length > 1 ? other : given(other.value),
  ];
}

/** Boundary warnings for each penalty. Nothing lies beyond a penalty of zero. */
export function searchWarnings(tuning: Readonly<Record<string, Tuned>>): Warning[] {
  return Object.entries(tuning).flatMap(([name, tuned]) =>
    tuned.value > 0 ? boundaryWarnings(name, tuned) : [],
  );
}
