// The bases of the model, each tabulated on its response's grid, and the design X = [Ψ U].
import type { Pattern, Prior, Rows } from "../../../bindings/gibbs.js";
import { isList, prefixSums, range, sum } from "../../data/arrays.js";
import { curveOf } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { buildMatrix, type Matrix, readMatrix, stackRows } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import { interpolateColumns } from "../../numeric/quadrature.js";
import { splineBasis } from "../../smoothing/spline/basis.js";
import type { BasisFunction, Family, MixedResponseOptions } from "./options.js";
import type { Response, Sample, Variables } from "./variables.js";

export interface ResponseBases extends Response {
  /** Ψ, grid × M. Every response has all M columns, and zeros in those that belong to others. */
  readonly basis: Matrix;
  /** grid × its size */
  readonly meanBasis: Matrix;
}

/** θ holds the M scores, and then for each response its mean's and its covariates' coefficients. */
export interface Structure extends Variables {
  readonly responses: readonly ResponseBases[];
}

/** One basis for each response. If `shared`, the same scores multiply them all. */
export interface Bases {
  readonly tables: readonly Matrix[];
  readonly shared: boolean;
}

const USUAL_MEAN_SIZE = 8;

export function familyTable(family: Family, grid: Float64Array, wanted: number): Matrix {
  const size = Math.min(wanted, grid.length);
  const x = grid.map((t) => (t - grid[0]) / (grid[grid.length - 1] - grid[0]));
  if (family === "spline" && size > 1) {
    const degree = Math.min(3, size - 1);
    return splineBasis({ degree, knots: size - degree, clamped: true }).design(x);
  }
  // Chebyshev's polynomials; or 1, sin 2πx, cos 2πx, sin 4πx, …
  return buildMatrix(x.length, size, (g, k) => {
    if (family !== "fourier") return Math.cos(k * Math.acos(2 * x[g] - 1));
    return (k % 2 ? Math.sin : Math.cos)(2 * Math.PI * Math.ceil(k / 2) * x[g]);
  });
}

export function givenBases(responses: readonly Response[], basis: BasisFunction): Bases {
  const size = basis(responses[0].name, responses[0].grid[0])?.length;
  const tables = responses.map(({ name, grid, unit }) => {
    const rows = Array.from(grid, (t) => {
      const row = basis(name, t);
      if (isList(row) && size > 0 && row.length === size && Array.from(row).every(Number.isFinite))
        return Array.from(row, (value) => value / unit);
      throw invalidOption(
        `basis must always give the same count of finite numbers, but does not for ${show(name)} at ${t}.`,
      );
    });
    return readMatrix(rows, "basis");
  });
  return { tables, shared: true };
}

/** The scores come in blocks that are independent of each other, with the intercepts last. */
export function buildStructure(
  variables: Variables,
  { tables, shared }: Bases,
  subjects: number,
  options: MixedResponseOptions,
): { structure: Structure; prior: Prior } {
  const {
    joint = true,
    intercepts,
    meanBasis = "spline",
    meanBasisSize = USUAL_MEAN_SIZE,
  } = options;
  const isStacked = shared && joint;
  const sizes = (isStacked ? [tables[0]] : tables).map(({ cols }) => cols);
  const [starts, curved] = [prefixSums(sizes), sum(sizes)];
  const levels = intercepts ? tables.length : 0;
  const responses = variables.responses.map((response, p) => {
    const { rows, cols, data } = tables[p];
    const start = isStacked ? 0 : starts[p];
    const basis = buildMatrix(rows, curved + levels, (g, k) =>
      k >= start && k < start + cols ? data[g * cols + k - start] : Number(k === curved + p),
    );
    return { ...response, basis, meanBasis: familyTable(meanBasis, response.grid, meanBasisSize) };
  });
  const ones = (count: number): number[] => new Array<number>(count).fill(1);
  const blocks = [
    ...(options.covariance === "diagonal" ? ones(curved) : joint ? [curved] : sizes),
    ...(joint ? [levels] : ones(levels)),
  ].filter((size) => size > 0);
  return { structure: { ...variables, responses }, prior: priorFor(blocks, subjects, options) };
}

function priorFor(sizes: number[], subjects: number, { prior = {} }: MixedResponseOptions): Prior {
  const { coefficientVariance = 100, scatter = 1, noiseShape = 0.001, noiseRate = 0.001 } = prior;
  const largest = Math.max(...sizes);
  if (prior.degrees && subjects + prior.degrees <= largest - 1) {
    throw invalidOption(
      `With ${subjects} subjects and ${largest} correlated scores, prior.degrees must exceed ${largest - 1 - subjects}.`,
    );
  }
  const degrees = sizes.map((size) => prior.degrees ?? size + 1);
  const blocks = Array.from(prefixSums(sizes));
  return { blocks, degrees, scatter, coefficientVariance, noiseShape, noiseRate };
}

/** Where each response's coefficients start in β, and last the length of β. */
export function coefficientStarts({ responses, covariates }: Structure): Float64Array {
  return prefixSums(responses.map(({ meanBasis }) => meanBasis.cols + covariates.length));
}

/** X for response p, at some times and with the covariates there. */
export function designAt(
  structure: Structure,
  p: number,
  t: Float64Array,
  covariates: Matrix,
): Matrix {
  const { grid, basis, meanBasis } = structure.responses[p];
  const starts = coefficientStarts(structure);
  const cols = basis.cols + starts[starts.length - 1];
  const data = new Float64Array(t.length * cols);
  const place = (part: Matrix, start: number): void => {
    for (let j = 0; j < part.rows; j++)
      for (let k = 0; k < part.cols; k++) data[j * cols + start + k] = part.data[j * part.cols + k];
  };
  if (t.length > 0) {
    place(interpolateColumns(grid, basis, t), 0);
    place(interpolateColumns(grid, meanBasis, t), basis.cols + starts[p]);
    place(covariates, basis.cols + starts[p] + meanBasis.cols);
  }
  return { rows: t.length, cols, data };
}

/** The subjects in groups that have the same times and covariates, and so the same X. */
export function groupByDesign(sample: Sample): number[][] {
  const groups = new Map<string, number[]>();
  for (const i of range(sample.ids.length)) {
    const times = sample.curves.map((curves) => curveOf(curves, i).t);
    const key = times.map((t) => `${t} ${sample.covariatesAt(i, t).data}`).join(";");
    if (!groups.get(key)?.push(i)) groups.set(key, [i]);
  }
  return [...groups.values()];
}

export function patternOf(
  structure: Structure,
  sample: Sample,
  members: readonly number[],
): Pattern {
  const all = structure.responses.map(({ binary }, p): Rows => {
    const { offsets, y } = sample.curves[p];
    const { t } = curveOf(sample.curves[p], members[0]);
    const values = buildMatrix(t.length, members.length, (j, m) => {
      const value = y[offsets[members[m]] + j];
      return binary ? 2 * value - 1 : value;
    });
    return { design: designAt(structure, p, t, sample.covariatesAt(members[0], t)), values };
  });
  const binaries = all.filter((_, p) => structure.responses[p].binary);
  const stacked = (part: keyof Rows): Matrix =>
    stackRows(
      binaries.map((rows) => rows[part]),
      all[0][part].cols,
    );
  return [
    ...all.filter((rows) => !binaries.includes(rows)),
    { design: stacked("design"), values: stacked("values") },
  ];
}
