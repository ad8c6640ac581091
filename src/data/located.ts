// Reads where curves were observed: one place, on a line or in the plane, for each group of rows.
import { isList, range } from "./arrays.js";
import {
  type Curves,
  type CurvesInput,
  type DenseCurves,
  isDenseInput,
  type LongCurves,
  type RecordCurves,
  readColumn,
  readCurves,
  recordsIn,
} from "./curves.js";
import { CovariaError, invalidInput } from "./errors.js";
import type { Warning } from "./fit.js";
import {
  buildMatrix,
  isVector,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  notFinite,
  readMatrix,
  readVector,
  rowOf,
  type VectorInput,
} from "./matrix.js";
import type { Saved } from "./saved.js";
import { groupById } from "./subjects.js";
import { counted, show } from "./text.js";

/** Positions on a line, or rows of one or two coordinates. */
export type CoordinatesInput = VectorInput | MatrixInput;

/**
 * Curves with `coordinates`: a row for each observation of long data, or for each curve of dense
 * data. Records name their one or two fields, which default to `coordinates`.
 */
export type LocatedInput =
  | ((LongCurves | DenseCurves) & { readonly coordinates: CoordinatesInput })
  | (RecordCurves & { readonly coordinates?: string | readonly string[] })
  | Exclude<CurvesInput, LongCurves | DenseCurves | RecordCurves>;

export interface Located {
  readonly curves: Curves;
  /** A row for each curve, of one or two columns. */
  readonly coordinates: NamedMatrix;
}

export function readLocated(input: LocatedInput): Located {
  const curves = readCurves(input as CurvesInput);
  const { ids } = curves;
  const groupOf = isDenseInput(input)
    ? range(ids.length)
    : groupById(idColumn(input), "id").groupOf;
  const rows = readCoordinates(input, groupOf.length);
  return {
    curves,
    coordinates: placeGroups(rows, groupOf, ids.length, (i) => `Site ${show(ids[i])}`),
  };
}

function idColumn(input: LocatedInput): ArrayLike<unknown> {
  const source = recordsIn(input);
  return source ? readColumn(source.records, source.id ?? "id") : (input as LongCurves).id;
}

/** The coordinates in each of the `count` rows of any input. They may still be missing. */
export function readCoordinates(input: unknown, count: number): NamedMatrix {
  const source = recordsIn(input);
  const given = ((source ?? input) as { coordinates?: unknown }).coordinates;
  if (!source && given === undefined) {
    throw invalidInput("The curves need `coordinates` (on the command line, --coordinates x,y).");
  }
  const rows = readPlaces(source ? fieldsOf(source.records, given ?? "coordinates") : given);
  if (rows.rows === count) return rows;
  throw invalidInput(`coordinates has ${counted(rows.rows, "row")}, but the data have ${count}.`);
}

function fieldsOf(records: RecordCurves["records"], names: unknown): unknown {
  const columns = [names].flat().map((name) => readColumn(records, name as string));
  if (columns.length === 1 && isList(columns[0][0])) return columns[0];
  const rows = Array.from(columns[0] ?? [], (_, row) => columns.map((column) => column[row]));
  return { ...readMatrix(rows as MatrixInput, "coordinates"), columnNames: [names].flat() };
}

/** Coordinates as a matrix of one or two columns. */
export function readPlaces(input: unknown): NamedMatrix {
  const places = isVector(input)
    ? { rows: input.length, cols: 1, data: readVector(input, "coordinates") }
    : readMatrix(input as MatrixInput, "coordinates");
  if (places.cols <= 2) return places;
  throw invalidInput(
    `coordinates has ${places.cols} columns. Sites lie on a line or in the plane.`,
  );
}

/** Each group's place. One of its rows has to give it, and no other row may contradict that. */
export function placeGroups(
  { rows, cols, data, columnNames }: NamedMatrix,
  groupOf: ArrayLike<number>,
  groups: number,
  nameOf: (group: number) => string,
): NamedMatrix {
  const places = new Float64Array(groups * cols).fill(Number.NaN);
  for (let k = 0; k < rows * cols; k++) {
    if (Number.isNaN(data[k])) continue;
    const row = Math.floor(k / cols);
    const slot = groupOf[row] * cols + (k % cols);
    if (!Number.isFinite(data[k])) throw notFinite(data[k], `A coordinate in row ${row}`);
    if (Number.isNaN(places[slot])) places[slot] = data[k];
    else if (places[slot] !== data[k]) {
      throw invalidInput(
        `${nameOf(groupOf[row])} moves: a coordinate is ${places[slot]}, and ${data[k]} in row ${row}. Give each place its own id.`,
      );
    }
  }
  const missing = places.findIndex(Number.isNaN);
  if (missing < 0) return { rows: groups, cols, data: places, columnNames: columnNames?.slice() };
  const message = `${nameOf(Math.floor(missing / cols))} lacks a coordinate. Give it, or leave its rows out.`;
  throw new CovariaError("MISSING_VALUES", message);
}

/** A warning, or none, that some places are given more than once, and what follows from that. */
export function duplicateWarnings(
  coordinates: Matrix,
  nameOf: (row: number) => string,
  consequence: string,
): Warning[] {
  const firsts = new Map<string, number>();
  const twins: [number, number][] = [];
  for (let row = 0; row < coordinates.rows; row++) {
    const key = rowOf(coordinates, row).join();
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, row);
    else twins.push([first, row]);
  }
  if (twins.length === 0) return [];
  const message = `${counted(twins.length, "site")} at the place of another, first ${twins[0].map(nameOf).join(" and ")}. ${consequence}`;
  return [{ code: "DUPLICATE_SITES", message }];
}

/** Places as points (x, y), with y = 0 on a line. */
export function inPlane(places: Matrix): Matrix {
  return places.cols === 2
    ? places
    : buildMatrix(places.rows, 2, (i, j) => (j ? 0 : places.data[i]));
}

/** Saved places, with the names of their columns if they had any. */
export function readSavedPlaces(saved: Saved, rows: number): NamedMatrix {
  const cols = saved.field("cols").count(1, 2);
  const columnNames = saved.optional("columnNames")?.list((name) => name.text(), cols);
  return { ...saved.matrix(rows, cols), columnNames };
}
