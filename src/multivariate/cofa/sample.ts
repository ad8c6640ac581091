// Curves as coordinates in an orthonormal spline basis, and scalars, both centred and near unit size.
import type { Block } from "../../../bindings/block.js";
import {
  addToRows,
  centreColumns,
  columnDots,
  copy,
  copyInto,
  largestEntry,
  normalize,
  scaleColumns,
  selectColumns,
  transposed,
} from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { extent, prefixSums, range } from "../../data/arrays.js";
import { type CurveSet, inSet, warningsInSet } from "../../data/curve-set.js";
import { CovariaError, insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Joint, matchWarnings, takeJoint } from "../../data/joint.js";
import type { Scalars } from "../../data/scalars.js";
import { counted, formatNumber, listed, show } from "../../data/text.js";
import { faceOfSource } from "../../functional/face/face.js";
import type { FaceFit } from "../../functional/face/face-fit.js";
import { conventionsOf } from "../../functional/face/options.js";
import { readGrid, readGridSource } from "../../functional/face/source.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { axesOfRows } from "../../matrix/principal-axes.js";
import type { FactorOptions } from "./options.js";

export interface SampledSet {
  readonly name: string;
  readonly face: FaceFit;
  /** Splines on the grid, one a row, orthonormal under the quadrature weights. */
  readonly basis: Block;
  /** The same times the weights, which turns a curve into its coordinates. */
  readonly dual: Block;
  /** subjects × grid: the curves less their smooth mean, with predictions in their gaps. */
  readonly residuals: Block;
  /** The share of the values that are not in a gap. */
  readonly observed: number;
  /** Whether every subject has exactly one value at every time. */
  readonly isComplete: boolean;
}

export interface SampledScalars {
  readonly mean: Float64Array;
  /** What each variable was divided by: its standard deviation, or 1. */
  readonly scale: Float64Array;
  /** The variables that are not constant, which are the columns of z. */
  readonly varying: readonly number[];
  /** In multiples of `zUnit`. */
  readonly z: Block;
  readonly zUnit: number;
}

export interface Sample extends SampledScalars {
  /** The subjects that are used. */
  readonly joint: Joint;
  readonly unmatched: Joint["unmatched"];
  readonly sets: readonly SampledSet[];
  /** The sets' coordinates side by side, in multiples of `xUnit`. Set j starts at `offsets[j]`. */
  readonly x: Block;
  readonly xUnit: number;
  readonly offsets: Float64Array;
  readonly warnings: readonly Warning[];
}

const INTERVALS = 16;
const LEAST_SUBJECTS = 4;
/** Standard deviations further apart than this suggest different units. */
const UNLIKE_UNITS = 30;

export function takeSample(workspace: Workspace, all: Joint, options: FactorOptions): Sample {
  const warnings = matchWarnings(all, LEAST_SUBJECTS, "They are left out; `predict` scores them.");
  const joint = takeJoint(all, withEveryScalar(all, options, warnings));
  const sets = joint.sets.map((set) => {
    const sampled = inSet(set.name, () => sampleSet(workspace, set, options));
    warnings.push(...warningsInSet(set.name, [...set.warnings, ...sampled.face.warnings]));
    return sampled;
  });
  const offsets = prefixSums(sets.map(({ basis }) => basis.rows));
  const x = workspace.matrix(joint.ids.length, offsets[sets.length]);
  sets.forEach(({ residuals, dual }, j) => {
    copyInto(x.columnRange(offsets[j], offsets[j + 1]), product(workspace, residuals, dual.T));
  });
  centreColumns(x);
  const scalars = sampleScalars(workspace, joint.scalars as Scalars, options, warnings);
  const { unmatched } = all;
  return { joint, unmatched, sets, x, xUnit: normalize(x), offsets, ...scalars, warnings };
}

function withEveryScalar(joint: Joint, { missing }: FactorOptions, warnings: Warning[]): number[] {
  const { cols, data, columnNames } = joint.scalars as Scalars;
  const gapOf = (i: number): number =>
    data.subarray(i * cols, (i + 1) * cols).findIndex(Number.isNaN);
  const kept = joint.complete.filter((i) => gapOf(i) < 0);
  if (kept.length === joint.complete.length) return kept;
  const lacking = joint.complete.filter((i) => gapOf(i) >= 0);
  const names = lacking.map((i) => show(joint.ids[i]));
  if (missing !== "drop") {
    throw new CovariaError(
      "MISSING_VALUES",
      `The scalar ${show(columnNames[gapOf(lacking[0])])} of subject ${names[0]} is missing. ` +
        'Give `missing: "drop"` to leave out such subjects.',
    );
  }
  if (kept.length < LEAST_SUBJECTS) {
    throw insufficientData(
      `At least ${LEAST_SUBJECTS} subjects must have every scalar, but there are ${kept.length}.`,
    );
  }
  const message = `Left out ${counted(lacking.length, "subject")} with a missing scalar: ${listed(names)}.`;
  warnings.push({ code: "MISSING_VALUES", message });
  return kept;
}

function sampleSet(workspace: Workspace, set: CurveSet, options: FactorOptions): SampledSet {
  const source = readGridSource(set.input);
  const [rows] = source.batches;
  const { grid, order } = readGrid(source.t, rows.cols);
  const intervals = Math.max(1, Math.min(INTERVALS, conventionsOf({}).intervals(grid.length)));
  // Every component is kept: a factor can be small in each set, and still matter in all together.
  const face = faceOfSource(source, {
    knots: options.knots ?? intervals,
    denoise: true,
    explained: 1,
  });

  const given = workspace.matrixFrom(rows.slice(0, rows.rows));
  const y = order ? selectColumns(workspace, given, order) : given;
  let gaps = 0;
  if (Number.isNaN(largestEntry(y))) {
    const [{ data }, values] = [face.fitted, y.view()];
    for (let k = 0; k < values.length; k++) {
      if (!Number.isNaN(values[k])) continue;
      values[k] = data[k];
      gaps++;
    }
  }

  // The principal axes of BᵀW^½ span the splines that the grid can tell apart.
  const roots = face.weights.map(Math.sqrt);
  const splines = transposed(workspace, workspace.matrixFrom(face.splines.basis.design(grid)));
  normalize(scaleColumns(splines, roots));
  const axes = axesOfRows(workspace, splines, 1).vectors;
  return {
    name: set.name,
    face,
    dual: scaleColumns(copy(workspace, axes), roots),
    basis: scaleColumns(
      axes,
      roots.map((root) => 1 / root),
    ),
    residuals: addToRows(y, workspace.vectorFrom(face.mean), -1),
    observed: 1 - gaps / y.size,
    isComplete: gaps === 0 && source.warnings.length === 0,
  };
}

function sampleScalars(
  workspace: Workspace,
  scalars: Scalars,
  { standardize }: FactorOptions,
  warnings: Warning[],
): SampledScalars {
  const { rows, cols, columnNames } = scalars;
  const centred = workspace.matrixFrom(scalars);
  const mean = centreColumns(centred);
  const unit = normalize(centred);
  const deviations = columnDots(centred).map((squares) => Math.sqrt(squares / (rows - 1)));
  const varying = range(cols).filter((j) => deviations[j] > 0);
  if (varying.length === 0) throw insufficientData("Every scalar is constant.");
  if (varying.length < cols) {
    const names = columnNames.filter((_, j) => deviations[j] === 0).map(show);
    const message = `Constant, and so given no loadings: ${listed(names)}.`;
    warnings.push({ code: "CONSTANT_COLUMN", message });
  }
  const z = selectColumns(workspace, centred, varying);
  if (standardize) {
    scaleColumns(
      z,
      varying.map((j) => 1 / deviations[j]),
    );
    return { mean, scale: deviations.map((each) => each * unit || 1), varying, z, zUnit: 1 };
  }
  const [least, most] = extent(varying.map((j) => deviations[j]));
  requireRepresentable((most * unit) ** 2);
  if (standardize === undefined && most > UNLIKE_UNITS * least) {
    const message =
      `${show(columnNames[deviations.indexOf(most)])} varies ${formatNumber(most / least, 3)} times as much as ` +
      `${show(columnNames[deviations.indexOf(least)])}. If their units differ, give \`standardize: true\`.`;
    warnings.push({ code: "UNLIKE_SCALES", message });
  }
  return { mean, scale: mean.map(() => 1), varying, z, zUnit: unit };
}
