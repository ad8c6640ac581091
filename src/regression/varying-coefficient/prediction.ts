// The rows at which to predict, with their covariates in the order of a fit's.
import { isList, isRecord, range, tabulate } from "../../data/arrays.js";
import { readRowIds } from "../../data/curves.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { type JointInput, readJoint, setsNamed } from "../../data/joint.js";
import { readFiniteVector } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { readTimes } from "../../data/times.js";
import { type Column, readCovariates } from "../../functional/semiparametric/panel.js";
import {
  isJoint,
  readObserved,
  scalarColumns,
  type VaryingJoint,
  type VaryingRows,
} from "./input.js";

/** Rows, which need no `y`; observed curves; or `scalars` alone, with `curves: {}`. */
export type VaryingTargets = Omit<VaryingRows, "y"> | VaryingJoint;

export interface Targets {
  readonly id: readonly Id[];
  readonly t: Float64Array;
  readonly covariates: readonly Column[];
}

/** `times` are for subjects that come without times of their own, and default to the grid. */
export function readTargets(
  data: VaryingTargets,
  response: string,
  grid: Float64Array,
  times: Float64Array | undefined,
): Targets {
  const joint = isJoint(data) ? readJoint(data) : undefined;
  if (joint && !setsNamed(joint, [response])[0]) {
    const [{ ids }, each] = [joint, times ?? grid];
    const offsets = Int32Array.from(range(ids.length + 1), (i) => i * each.length);
    const t = tabulate(ids.length * each.length, (row) => each[row % each.length]);
    return { id: idsByRow(ids, offsets), t, covariates: scalarColumns(joint, { ids, offsets }) };
  }
  if (times) throw invalidOption("times does not apply to rows that have times of their own.");
  if (joint) {
    const { ids, offsets, t, covariates } = readObserved(data as JointInput, 1).panel;
    return { id: idsByRow(ids, offsets), t, covariates };
  }
  const source: unknown = data;
  if (!isRecord(source) || !isList(source.t))
    throw invalidInput("The rows to predict must be { t, covariates }, or { curves, scalars }.");
  const t = readFiniteVector(readTimes(source.t, "t"), "t").slice();
  const covariates = readCovariates(source, "covariates", t.length);
  for (const { name, values } of covariates)
    readFiniteVector(values, `the covariate ${show(name)}`);
  return { id: readRowIds(source.id, t.length), t, covariates };
}

/** By name if they have names, and otherwise in order. */
export function inOrderOf(names: readonly string[], columns: readonly Column[]): Float64Array[] {
  if (!columns.some(({ named }) => named)) {
    if (columns.length === names.length) return columns.map(({ values }) => values);
    throw invalidInput(
      `The fit has ${counted(names.length, "covariate")}, and the data have ${columns.length}.`,
    );
  }
  return names.map((name) => {
    const column = columns.find((each) => each.name === name);
    if (column) return column.values;
    throw invalidInput(`The data lack the fit's covariate ${show(name)}.`);
  });
}

function idsByRow(ids: readonly Id[], offsets: Int32Array): Id[] {
  return ids.flatMap((id, i) => new Array<Id>(offsets[i + 1] - offsets[i]).fill(id));
}
