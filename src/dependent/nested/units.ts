// Reads curves of one or two responses from units at known places, within subjects in groups.
import { centreColumns, norm } from "../../../bindings/entries.js";
import { type UnitObservations, unitDistances } from "../../../bindings/unit-pairs.js";
import { plusRows, standardiseValues } from "../../../bindings/units.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, isRecord, range, tabulate } from "../../data/arrays.js";
import { type Curves, isDenseInput, readColumn, recordsIn } from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import {
  type CoordinatesInput,
  inPlane,
  placeGroups,
  readCoordinates,
} from "../../data/located.js";
import {
  isArrowTable,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  takeRows,
  type VectorInput,
} from "../../data/matrix.js";
import {
  type DenseNested,
  groupVisits,
  type LongNested,
  type NestedInput,
  type Nesting,
  nestingOfVisits,
  nestRows,
  type RecordNested,
  readNested,
  subjectOfVisits,
  visitsOf,
} from "../../data/nested.js";
import { groupById, type Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { interleave, sideBySide } from "./interleave.js";

/** Each has an entry for each row of the data. */
interface UnitColumns {
  /** Where each unit lies within its subject. */
  readonly coordinates: CoordinatesInput;
  /** The group of each subject. Default: one group. */
  readonly group?: ArrayLike<Id>;
}

/** For records, the names of the fields that hold them. */
interface UnitFields {
  readonly coordinates?: string | readonly string[];
  readonly group?: string;
  readonly y2?: string;
}

type RecordUnits =
  (RecordNested & UnitFields) | Exclude<NestedInput, LongNested | DenseNested | RecordNested>;

/** Nested curves, in which `visit` labels the units of a subject. */
export type UnitsInput = ((LongNested | DenseNested) & UnitColumns) | RecordUnits;

/** The same with a second response `y2`, laid out as `y` is. */
export type PairedUnitsInput =
  | (LongNested & UnitColumns & { readonly y2: VectorInput })
  | (DenseNested & UnitColumns & { readonly y2: MatrixInput })
  | RecordUnits;

/** An observation's point is p·times + k, for response p at time k. */
export interface Units extends Nesting, UnitObservations {
  readonly responses: number;
  /** The distinct times, in no order. */
  readonly times: Float64Array;
  readonly coordinates: NamedMatrix;
  /** Of the pairs of units, as `unitDistances` lists them. */
  readonly distances: Float64Array;
  readonly groups: readonly Id[];
  /** For each subject, the position of its group. */
  readonly groupOf: Int32Array;
}

export const RESPONSES = ["y", "y2"] as const;
/** The pairs of responses, by the sum of their positions. */
export const SERIES = ["y", "y and y2", "y2"];

/** `curves` holds each response as it was read. */
export function readUnits(input: unknown, responses: number): { units: Units; curves: Curves[] } {
  const { curves: first, ...nesting } = readNested(input as NestedInput);
  const source = (recordsIn(input) ?? input) as Record<string, unknown>;
  if (first.weights) throw invalidInput("This method takes no weights. Leave them out.");
  const curves = responses === 1 ? [first] : [first, readSecond(source)];
  const unitOf = unitOfRows(source, nesting.labels.length);
  const subjectOf = subjectOfVisits(nesting);
  const coordinates = placeGroups(
    readCoordinates(source, unitOf.length),
    unitOf,
    nesting.labels.length,
    (j) => `Unit ${show(nesting.labels[j])} of subject ${show(nesting.ids[subjectOf[j]])}`,
  );
  const groups = readGroups(
    columnIn(source, "group"),
    unitOf.map((j) => subjectOf[j]),
    nesting.ids,
  );
  const observed = (isDenseInput(source) && sideBySide(curves)) || interleave(curves);
  return {
    units: { ...located(nesting, coordinates), ...groups, ...observed, responses },
    curves,
  };
}

export function located(
  nesting: Nesting,
  coordinates: NamedMatrix,
): Nesting & Pick<Units, "coordinates" | "distances"> {
  return {
    ...nesting,
    coordinates,
    distances: unitDistances(nesting.visitOffsets, inPlane(coordinates)),
  };
}

function readSecond(source: Record<string, unknown>): Curves {
  if (source.records) return readNested({ ...source, y: source.y2 ?? "y2" } as RecordNested).curves;
  const { y2 } = source;
  if (y2 === undefined)
    throw invalidInput("The second response `y2` is missing (on the command line, --y2).");
  const isColumn = !isDenseInput(source) && isRecord(y2) && y2.cols === 1;
  const second = { ...source, y: isColumn ? y2.data : y2 };
  if (isDenseInput(second) !== isDenseInput(source))
    throw invalidInput("y2 must be laid out as y is.");
  return readNested(second as NestedInput).curves;
}

/** Records need not have a field of groups, unless it is named. */
function columnIn(source: Record<string, unknown>, field: string): unknown {
  const records = source.records as RecordNested["records"] | undefined;
  if (!records) return source[field];
  const exists = isArrowTable(records)
    ? records.schema.fields.some(({ name }) => name === field)
    : field in records[0];
  return exists || source[field] !== undefined
    ? readColumn(records, (source[field] ?? field) as string)
    : undefined;
}

function unitOfRows(source: Record<string, unknown>, count: number): Int32Array {
  const [id, visit] = ["id", "visit"].map((field) => columnIn(source, field) as ArrayLike<unknown>);
  if (source.records || !isDenseInput(source)) return groupVisits(id, visit).visitOf;
  const unitOf = new Int32Array(count);
  const { rows } = nestRows(id, visit, count);
  for (let j = 0; j < count; j++) unitOf[rows[j]] = j;
  return unitOf;
}

function readGroups(
  column: unknown,
  subjectOf: Int32Array,
  ids: readonly Id[],
): Pick<Units, "groups" | "groupOf"> {
  if (column === undefined) return { groups: ["all"], groupOf: new Int32Array(ids.length) };
  if (!isList(column) || column.length !== subjectOf.length)
    throw invalidInput(`group must hold one entry for each of the ${subjectOf.length} rows.`);
  const { ids: groups, groupOf: ofRows } = groupById(column, "group");
  const groupOf = new Int32Array(ids.length).fill(-1);
  subjectOf.forEach((i, row) => {
    if (groupOf[i] >= 0 && groupOf[i] !== ofRows[row]) {
      const both = [groupOf[i], ofRows[row]].map((g) => show(groups[g])).join(" and ");
      throw invalidInput(
        `Subject ${show(ids[i])} is in the groups ${both}. Give each subject one group.`,
      );
    }
    groupOf[i] = ofRows[row];
  });
  return { groups, groupOf };
}

/** Everything is estimated for (y − centre)/scale, with one of each for each response. */
export interface Scaling {
  readonly centres: Float64Array;
  readonly scales: Float64Array;
}

/** Without `separately`, the responses share one scale, and so keep their relative sizes. */
export function scalingOf(curves: readonly Curves[], separately: boolean): Scaling {
  const moments = curves.map(({ y }, p) => {
    if (y.length === 0) throw insufficientData(`Every value of ${RESPONSES[p]} is missing.`);
    return withWorkspace((scope) => {
      const values = scope.matrix(y.length, 1).set(y);
      const [centre] = centreColumns(values);
      const deviation = norm(values.reshape(1, y.length)) / Math.sqrt(y.length);
      if (deviation === 0) throw insufficientData(`Every value of ${RESPONSES[p]} is ${centre}.`);
      requireRepresentable(deviation ** 2);
      return { centre, deviation };
    });
  });
  const scales = Float64Array.from(moments, ({ deviation }) => deviation);
  return {
    centres: Float64Array.from(moments, ({ centre }) => centre),
    scales: separately ? scales : scales.fill(Math.max(...scales)),
  };
}

/** Takes the values of units that were just read to the standard scale, in place. */
export function standardise(units: Units, { centres, scales }: Scaling): Units {
  standardiseValues(units, units.times.length, centres, scales);
  return units;
}

/** The values plus α times their group's mean, given as groups × points. */
export function plusMeans(units: Units, means: Matrix, alpha: number): Units {
  const bounds = units.visitOffsets.map((j) => units.offsets[j]);
  return { ...units, y: plusRows(units, bounds, units.groupOf, means, alpha) };
}

/** The observations of the listed units that `keep` accepts. */
export function takeObservations(
  { offsets, points, y }: Units,
  units: readonly number[],
  keep: (unit: number, point: number) => boolean = () => true,
): UnitObservations {
  const kept: number[] = [];
  const ends = units.map((j) => {
    for (let k = offsets[j]; k < offsets[j + 1]; k++) if (keep(j, points[k])) kept.push(k);
    return kept.length;
  });
  return {
    offsets: Int32Array.from([0, ...ends]),
    points: Int32Array.from(kept, (k) => points[k]),
    y: tabulate(kept.length, (k) => y[kept[k]]),
  };
}

/** Without these subjects, and without any group that they leave empty. */
export function withoutSubjects(units: Units, omitted: readonly number[]): Units {
  const subjects = range(units.ids.length).filter((i) => !omitted.includes(i));
  const visits = visitsOf(units, subjects);
  const { ids: groups, groupOf } = groupById(
    subjects.map((i) => units.groups[units.groupOf[i]]),
    "group",
  );
  return {
    ...units,
    ...located(nestingOfVisits(units, visits), takeRows(units.coordinates, visits)),
    ...takeObservations(units, visits),
    groups,
    groupOf,
  };
}
