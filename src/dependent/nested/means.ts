// The groups' mean curves, by generalised or ordinary least squares.
import type { Block } from "../../../bindings/block.js";
import { addScaled, copy, copyInto, identity, rowDots } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { independentSums } from "../../../bindings/units.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, prefixSums, range, sum } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { bandToDense } from "../../numeric/banded.js";
import { multiply } from "../../numeric/linear.js";
import { denseToBand } from "../../smoothing/spline/bands.js";
import { type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { curvePenalty } from "../../smoothing/spline/curve.js";
import { fitPenalised } from "../../smoothing/spline/penalised.js";
import { condition, type Setup, systemOf } from "./model.js";
import type { UnitOptions } from "./options.js";
import { type SubjectScatter, subjectScatter } from "./scatter.js";
import type { Units } from "./units.js";

const MOST_INTERVALS = 6;
/** A pivot below this share of its diagonal entry is rounding. */
const SINGULAR = 1e-12;

/** Each response's mean is a B-spline. A polynomial is one of a single interval. */
export interface MeanForm {
  readonly degrees: readonly number[];
  readonly knots: number;
  /** Whether the groups differ only by a level for each response. */
  readonly isShared: boolean;
}

export interface Coefficients {
  /** groups × the coefficients of each response in turn. */
  readonly values: Matrix;
  readonly covariance: Matrix;
}

export interface GroupMeans extends MeanForm {
  readonly fitted: Coefficients;
  readonly unpenalised: Coefficients;
  /** For tests of the unpenalised coefficients. Absent if the model's covariance is known. */
  readonly subjects?: SubjectScatter;
}

export function meanForm(grid: Float64Array, responses: number, options: UnitOptions): MeanForm {
  const isSpline = options.mean !== "polynomial";
  const { degree = isSpline ? 3 : 2 } = options;
  const degrees =
    typeof degree === "number" ? range(responses).map(() => degree) : Array.from(degree);
  if (degrees.length !== responses)
    throw invalidOption(`degree has ${degrees.length} entries, and needs ${responses}.`);
  if (!isSpline && (options.knots ?? options.lambda) !== undefined)
    throw invalidOption('knots and lambda need mean "spline".');
  if (isSpline && Math.min(...degrees) < 2)
    throw invalidOption('Spline means need degree 2 or more. Use mean "polynomial".');
  const usual = Math.max(1, Math.min(MOST_INTERVALS, Math.floor(grid.length / 3) - 1));
  const knots = isSpline ? (options.knots ?? usual) : 1;
  return { degrees, knots, isShared: options.shape === "shared" };
}

function basesOf({ degrees, knots }: MeanForm, grid: Float64Array): SplineBasis[] {
  return degrees.map((degree) =>
    splineBasis({ domain: extent(grid), knots, degree, clamped: knots === 1 }),
  );
}

/** Where each response's coefficients start, and then their number. */
export function coefficientStarts({ degrees, knots }: MeanForm): Float64Array {
  return prefixSums(degrees.map((degree) => degree + knots));
}

function blockDiagonal(workspace: Workspace, parts: readonly Matrix[]): Block {
  const [tops, lefts] = [
    prefixSums(parts.map(({ rows }) => rows)),
    prefixSums(parts.map(({ cols }) => cols)),
  ];
  const out = workspace.zeros(tops[parts.length], lefts[parts.length]);
  for (const [k, part] of parts.entries())
    copyInto(
      out.rowRange(tops[k], tops[k + 1]).columnRange(lefts[k], lefts[k + 1]),
      workspace.matrixFrom(part),
    );
  return out;
}

/** (responses·times) × coefficients. Times beyond the grid count as at its ends. */
export function meanDesign(form: MeanForm, grid: Float64Array, times: Float64Array): Matrix {
  const [first, last] = extent(grid);
  const inside = times.map((t) => Math.min(Math.max(t, first), last));
  return withWorkspace((scope) =>
    blockDiagonal(
      scope,
      basesOf(form, grid).map((basis) => basis.design(inside)),
    ).toMatrix(),
  );
}

/** groups × the rows of the design. */
export function meanValues({ values }: Coefficients, design: Matrix): Matrix {
  return withWorkspace((scope) =>
    product(scope, scope.matrixFrom(values), scope.matrixFrom(design).T).toMatrix(),
  );
}

/** Σ wᵍμᵍ at the rows of the design. */
export function combineMeans(
  { values, covariance }: Coefficients,
  design: Matrix,
  weights: ArrayLike<number>,
): { estimate: Float64Array; standardErrors: Float64Array } {
  const size = values.cols;
  const mixing = buildMatrix(size, values.data.length, (a, k) =>
    k % size === a ? weights[Math.floor(k / size)] : 0,
  );
  return withWorkspace((scope) => {
    const map = product(scope, scope.matrixFrom(design), scope.matrixFrom(mixing));
    const variances = rowDots(product(scope, map, scope.matrixFrom(covariance)), map);
    return {
      estimate: product(scope, scope.vectorFrom(values.data), map.T).toArray(),
      standardErrors: variances.map((variance) => Math.sqrt(Math.max(variance, 0))),
    };
  });
}

/** All groups' coefficients from the free ones. B-splines sum to 1, so an intercept adds to each. */
function constraints(form: MeanForm, groups: number): Matrix {
  const [starts, responses] = [coefficientStarts(form), form.degrees.length];
  const size = starts[responses];
  if (!form.isShared) return buildMatrix(groups * size, groups * size, (k, c) => Number(k === c));
  return buildMatrix(groups * size, size + (groups - 1) * responses, (k, c) => {
    const [g, a] = [Math.floor(k / size), k % size];
    return Number(c === a || (g > 0 && c === size + (g - 1) * responses + Number(a >= starts[1])));
  });
}

export interface FittedMeans {
  readonly means: GroupMeans;
  readonly lambda?: Tuned;
  /** Under GLS, −2 × the log-likelihood at the unpenalised means, less a constant and the noise's share. */
  readonly deviance: number;
  /** The same without its quadratic form. */
  readonly logDeterminant: number;
}

/** The sum of each group's matrices. */
function byGroup(parts: readonly Matrix[], { groups, groupOf }: Units): Matrix[] {
  return withWorkspace((scope) => {
    const { rows, cols } = parts[0];
    const [totals, part] = [groups.map(() => scope.zeros(rows, cols)), scope.matrix(rows, cols)];
    for (const [i, { data }] of parts.entries()) addScaled(totals[groupOf[i]], part.set(data));
    return totals.map((total) => total.toMatrix());
  });
}

/** @param withScatter Whether tests are to come, and the model was estimated from these subjects. */
export function fitMeans(
  setup: Setup,
  form: MeanForm,
  options: Pick<UnitOptions, "estimator" | "lambda">,
  withScatter = false,
): FittedMeans {
  const { model, units } = setup;
  const design = meanDesign(form, model.grid, units.times);
  const [groups, size] = [units.groups.length, design.cols];
  requireMemory(
    16 * (groups * size) ** 2 + 2 * units.ids.length * (size + 1) ** 2,
    `Fitting the means of ${groups} groups`,
    "Check group, or lower knots.",
  );
  const {
    sums: ofSubjects,
    excess,
    logDets,
  } = options.estimator === "independence"
    ? {
        ...withWorkspace((scope) => independentSums(systemOf(scope, setup, design))),
        logDets: [],
      }
    : { ...condition(setup, "sums", design), excess: undefined };
  const sums = byGroup(ofSubjects, units);
  return withWorkspace((scope) => {
    const map = scope.matrixFrom(constraints(form, groups));
    const reduce = (parts: readonly Matrix[]): Block =>
      symmetricProduct(scope, map.T, product(scope, blockDiagonal(scope, parts), map));
    const leading = ({ cols, data }: Matrix): Matrix =>
      buildMatrix(size, size, (a, b) => data[a * cols + b]);
    const gram = reduce(sums.map(leading));
    const stacked = sums.flatMap(({ data }) => [...data.subarray(size * (size + 1), -1)]);
    const moments = product(scope, scope.vectorFrom(stacked), map).toArray();
    const squares = sum(sums.map(({ data }) => data[data.length - 1]));
    const spread = excess && reduce(byGroup(excess, units).map(leading));

    // With H the inverse, Cov β̂ is H under GLS, and otherwise H + H·Bᵀ(V − I)B·H.
    const solve = (information: Block): Coefficients & { explained: number } => {
      const inverse = invert(scope, information);
      const free = multiply(inverse.toMatrix(), moments);
      if (spread)
        addScaled(inverse, symmetricProduct(scope, inverse, product(scope, spread, inverse)));
      return {
        values: { rows: groups, cols: size, data: multiply(map.toMatrix(), free) },
        covariance: symmetricProduct(scope, map, product(scope, inverse, map.T)).toMatrix(),
        explained: dot(free, moments),
      };
    };
    const { explained, ...unpenalised } = solve(gram);
    const response = symmetricProduct(scope, map, product(scope, invert(scope, gram), map.T));
    const linear = {
      sums: ofSubjects,
      groupOf: units.groupOf,
      values: unpenalised.values,
      response,
    };
    const subjects = withScatter
      ? subjectScatter(linear, excess ? 0 : model.between.eigenvalues.length)
      : undefined;
    const common = { ...form, unpenalised, subjects };
    const likelihood = {
      deviance: sum(logDets) + squares - explained,
      logDeterminant: sum(logDets),
    };
    if (form.knots === 1) return { means: { ...common, fitted: unpenalised }, ...likelihood };

    const penalties = basesOf(form, model.grid).map((basis) =>
      bandToDense(curvePenalty(basis).band),
    );
    const penalty = reduce(range(groups).flatMap(() => penalties));
    const nullity = penalties.length * (form.isShared ? groups + 1 : 2 * groups);
    const equations = {
      gram: denseToBand(gram.toMatrix()),
      moments,
      squares,
      count: units.y.length,
    };
    const { lambda } = fitPenalised(
      [equations],
      { band: denseToBand(penalty.toMatrix()), nullity },
      options.lambda ?? "reml",
      "the means",
    );
    const { values, covariance } = solve(addScaled(copy(scope, gram), penalty, lambda.value));
    return {
      means: { ...common, fitted: { values, covariance } },
      lambda,
      ...likelihood,
    };
  });
}

function invert(workspace: Workspace, information: Block): Block {
  const [factor, diagonal] = [copy(workspace, information), information.diagonal().toArray()];
  if (
    factorCholesky(factor) >= 0 ||
    factor
      .diagonal()
      .toArray()
      .some((pivot, k) => pivot ** 2 < SINGULAR * diagonal[k])
  )
    throw insufficientData(
      'Some group has too few distinct times for its mean. Lower knots or degree, or use shape "shared".',
    );
  return solveCholesky(factor, identity(workspace, factor.rows));
}
