// Best linear predictions of the factors. Every value, over its noise's deviation, is an observation
// on one axis that runs through the sets' grids and then the scalars, so the one score solver serves.
import type { Block } from "../../../bindings/block.js";
import { selectRows } from "../../../bindings/entries.js";
import { addProduct, product } from "../../../bindings/products.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { prefixSums, sum, tabulate } from "../../data/arrays.js";
import { inSet, warningsInSet } from "../../data/curve-set.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Joint, setsNamed } from "../../data/joint.js";
import { buildMatrix, type Matrix, rowRange, stackRows } from "../../data/matrix.js";
import { show, suggestion } from "../../data/text.js";
import {
  type Observed,
  type ScoreModel,
  type SolvedScores,
  solveScores,
} from "../../functional/scores.js";
import { checkRange } from "../../functional/time-range.js";
import { interpolate } from "../../numeric/quadrature.js";
import type { CofaModel, Side } from "./model.js";
import type { Sample } from "./sample.js";

/** A side's rows of G = [Φ₀ Φ₁ 0; V₀·diag(β) 0 V₁], times `factor`. */
export function loadingsOf(
  { eigenvalues, slopes, scalars }: CofaModel,
  side: Side,
  factor = 1,
): Matrix {
  const { common, own } = side;
  const width = sum(Object.values(eigenvalues).map(({ length }) => length));
  const start = side === scalars ? width - own.cols : common.cols;
  return buildMatrix(common.rows, width, (i, k) => {
    if (k < common.cols)
      return factor * common.data[i * common.cols + k] * (side === scalars ? slopes[k] : 1);
    return k >= start && k < start + own.cols ? factor * own.data[i * own.cols + k - start] : 0;
  });
}

function stacked(model: CofaModel): ScoreModel & { readonly starts: Float64Array } {
  const sides = [...model.sets, model.scalars];
  const parts = sides.map((side) => loadingsOf(model, side, side.noiseVariance ** -0.5));
  const eigenfunctions = stackRows(parts, parts[0].cols);
  const { common, curves, scalars } = model.eigenvalues;
  const grid = tabulate(eigenfunctions.rows, (i) => i);
  return {
    grid,
    mean: { t: grid, values: new Float64Array(grid.length) },
    eigenvalues: Float64Array.of(...common, ...curves, ...scalars),
    eigenfunctions,
    noiseVariance: 1,
    scoring: "conditional",
    starts: prefixSums(parts.map(({ rows }) => rows)),
  };
}

/** Subjects with every value share one error covariance Ω, and their scores are ΩGᵀR⁻¹(y; z). */
export function trainingScores(workspace: Workspace, model: CofaModel, sample: Sample): Matrix {
  if (!sample.sets.every(({ isComplete }) => isComplete))
    return scoreSubjects(model, sample.joint, false).scores;
  const axis = stacked(model);
  const { grid, starts, eigenfunctions } = axis;
  const count = eigenfunctions.cols;
  const design = { offsets: Int32Array.of(0, grid.length), t: grid };
  const { data } = solveScores(axis, design, count, true).covariances;
  const sums = workspace.zeros(sample.x.rows, count);
  const rowsOf = (j: number): Block =>
    workspace.matrixFrom(rowRange(eigenfunctions, starts[j], starts[j + 1]));
  for (const [j, { residuals }] of sample.sets.entries())
    addProduct(sums, residuals, rowsOf(j), model.sets[j].noiseVariance ** -0.5);
  const varying = selectRows(workspace, rowsOf(model.sets.length), sample.varying);
  addProduct(sums, sample.z, varying, sample.zUnit / Math.sqrt(model.scalars.noiseVariance));
  return product(workspace, sums, workspace.matrix(count, count).set(data)).toMatrix();
}

/** From whatever each subject has: any of the sets, at any times, and any of the scalars. */
export function scoreSubjects(
  model: CofaModel,
  joint: Joint,
  withCovariances: boolean,
): SolvedScores & { readonly warnings: Warning[] } {
  const axis = stacked(model);
  const warnings: Warning[] = [];
  const names = model.sets.map(({ name }) => name);
  const parts: Required<Observed>[] = setsNamed(joint, names).flatMap((set, j) => {
    if (!set) return [];
    const { name, grid, mean, noiseVariance } = model.sets[j];
    const { offsets, t, y } = set.curves;
    const outside = inSet(name, () => checkRange(grid, set.curves));
    warnings.push(...warningsInSet(name, [...set.warnings, ...outside]));
    const places = interpolate(grid, axis.grid.subarray(axis.starts[j], axis.starts[j + 1]), t);
    const noise = Math.sqrt(noiseVariance);
    return [
      { offsets, t: places, y: interpolate(grid, mean, t).map((mu, k) => (y[k] - mu) / noise) },
    ];
  });
  parts.push(scalarObservations(model, joint, axis.starts[names.length]));

  const subjects = joint.ids.length;
  const offsets = Int32Array.from({ length: subjects + 1 }, (_, i) =>
    sum(parts.map((part) => part.offsets[i])),
  );
  const [t, y] = (["t", "y"] as const).map((field) => {
    const merged = new Float64Array(offsets[subjects]);
    for (let i = 0, next = 0; i < subjects; i++) {
      for (const part of parts) {
        merged.set(part[field].subarray(part.offsets[i], part.offsets[i + 1]), next);
        next += part.offsets[i + 1] - part.offsets[i];
      }
    }
    return merged;
  });
  const solved = solveScores(axis, { offsets, t, y }, axis.eigenvalues.length, withCovariances);
  return { ...solved, warnings };
}

function scalarObservations(
  { scalars: { names, mean, scale, noiseVariance } }: CofaModel,
  { ids, scalars }: Joint,
  start: number,
): Required<Observed> {
  const columns = new Array<number>(names.length).fill(-1);
  const positions = new Map(names.map((name, j) => [name, j]));
  scalars?.columnNames.forEach((name, column) => {
    const j = positions.get(name);
    if (j === undefined)
      throw invalidInput(`The fit has no scalar called ${show(name)}.${suggestion(name, names)}`);
    columns[j] = column;
  });
  const offsets = new Int32Array(ids.length + 1);
  const [t, y] = [0, 1].map(() => new Float64Array(scalars?.data.length ?? 0));
  const noise = Math.sqrt(noiseVariance);
  for (let i = 0, next = 0; scalars && i < ids.length; offsets[++i] = next) {
    for (let j = 0; j < names.length; j++) {
      const value = columns[j] < 0 ? Number.NaN : scalars.data[i * scalars.cols + columns[j]];
      if (Number.isNaN(value)) continue;
      t[next] = start + j;
      y[next++] = (value - mean[j]) / scale[j] / noise;
    }
  }
  return { offsets, t, y };
}
