// One file's share of several inputs: sets of curves, scalar variables, or both.
import { range } from "../../data/arrays.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { takeRows } from "../../data/matrix.js";
import type { ScalarsInput } from "../../data/scalars.js";
import type { Id } from "../../data/subjects.js";
import { counted, listed, show } from "../../data/text.js";
import { Kind } from "../table/cell.js";
import type { Column } from "../table/column.js";
import { groupsOf, idsOf, labelsOf } from "../table/labels.js";
import { idRank, speaksOfTime, valueRank } from "../table/names.js";
import { nameList } from "../table/table.js";
import type { Needs } from "../types.js";
import { arrangeCurves, layoutOf } from "./curves.js";
import { DATES } from "./header-times.js";
import { arrangeLong } from "./long.js";
import { type Arranged, bestNamed, type Extra, type Sheet } from "./sheet.js";
import { isDistinct, seriesOf } from "./wide.js";

export interface FileShare {
  readonly curves: Record<string, object>;
  readonly scalars?: ScalarsInput;
}

export interface Wanted extends Pick<Needs, "scalars"> {
  /** The columns to look for, in this file or another. Undefined leaves them to be guessed. */
  readonly curveNames: readonly string[] | undefined;
  readonly scalarNames: readonly string[] | undefined;
  /** What the user calls the file's one set of curves, and what to call it otherwise. */
  readonly label: string | undefined;
  readonly stem: string;
  /** Whether there are no other files, whose rows these would have to match. */
  readonly isAlone: boolean;
}

type Share = Arranged & { readonly data: FileShare };

export function arrangeJoint(sheet: Sheet, extra: Extra, wanted: Wanted): Share {
  const [curves, scalars] = [wanted.curveNames, wanted.scalarNames].map((names = []) =>
    sheet.select(names.filter((name) => isIn(sheet, name))),
  );
  sheet.setAside(scalars);
  const { variable } = sheet.options;
  const stacking = variable !== undefined && isIn(sheet, variable) && sheet.table.find(variable);
  if (stacking) return stacked(sheet, extra, stacking, scalars);
  if (curves.length > 0) return sideBySide(sheet, extra, wanted, curves, scalars);

  const id = idColumn(sheet);
  if (id && isTableOfScalars(sheet, id, wanted, scalars.length > 0)) {
    sheet.use(id);
    const columns = scalars.length > 0 ? scalars : sheet.measurements(id);
    return share(sheet, { layout: "matrix", chosen: { id: id.name } }, {}, columns);
  }
  if (layoutOf(sheet, extra.taken.length > 0) === "long")
    return sideBySide(sheet, extra, wanted, [], scalars);

  const { data, ...arranged } = arrangeCurves(sheet, extra);
  const isNumbered = !id && [undefined, sheet.index?.name].includes(arranged.chosen.id);
  if (!wanted.isAlone && arranged.layout === "wide" && isNumbered) {
    throw invalidInput(
      "No column names the subjects, and files are never matched by position. Give --id.",
    );
  }
  const curve = { [wanted.label ?? wanted.stem]: data };
  return share(sheet, arranged, curve, scalars, (data as { id: Id[] }).id);
}

/** A row for each subject may also be a wide curve. Columns such as z1, z2, z3 could be either. */
function isTableOfScalars(sheet: Sheet, id: Column, wanted: Wanted, hasNamed: boolean): boolean {
  if (wanted.label === "scalars") return true;
  if (!isDistinct(id) || sheet.options.columns) return false;
  const [series] = seriesOf(sheet, id);
  const isWide = series?.columns.length >= 3;
  if (hasNamed) return !isWide;
  if (!wanted.scalars || wanted.scalarNames || wanted.isAlone || wanted.label) return false;
  const hasTimes = (): boolean => ["", DATES].includes(series.stem) || speaksOfTime(series.stem);
  return !isWide || (wanted.scalars === "required" && !hasTimes());
}

/** Whether the file has the column, or the first of a range. */
function isIn({ table }: Sheet, name: string): boolean {
  return [name, name.split(":")[0]].some((each) => table.matching(each).length > 0);
}

function idColumn(sheet: Sheet): Column | undefined {
  const [column, rival] = bestNamed(sheet.columns, idRank);
  return sheet.named(sheet.options.id) ?? (rival ? undefined : column);
}

/** Long data with a column for each set. Without names, those that vary within a subject are sets. */
function sideBySide(
  sheet: Sheet,
  { fields, taken }: Extra,
  wanted: Wanted,
  named: readonly Column[],
  givenScalars: readonly Column[],
): Share {
  const { table, options } = sheet;
  const { data, ...arranged } = arrangeLong(sheet, fields, [...taken, ...named], false);
  const { id, time, weight } = arranged.chosen;
  const [subject, ...keys] = [id, time, weight].map((name) => sheet.named(name));
  const free = sheet.measurements(subject, ...keys, ...taken, ...named);
  const varying = free.filter((column) => variesWithin(subject as Column, column));
  const given = options.value === undefined ? [] : [table.find(options.value)];
  const only = free.length === 1 ? free : [];
  const columns = [named, given, varying].find((list) => list.length > 0) ?? only;
  if (columns.length === 0)
    throw invalidInput("No column of numbers changes within a subject. Give --curves.");
  if (columns.length > 1 && wanted.label !== undefined) {
    throw invalidOption(
      `${show(wanted.label)} can name one set of curves, but the file has ${nameList(columns)}. Give --curves.`,
    );
  }
  const nameOf = ({ name }: Column): string =>
    wanted.label ??
    (columns.length === 1 && named.length === 0 && valueRank(name) > 0 ? wanted.stem : name);
  const curves = columns.map((column) => [
    nameOf(column),
    column.name === arranged.chosen.value ? data : { ...data, y: sheet.matrix([column]).data },
  ]);
  const guessesScalars = wanted.scalars === "required" && !wanted.scalarNames && wanted.isAlone;
  const scalars = guessesScalars
    ? free.filter((column) => !varying.includes(column) && !columns.includes(column))
    : givenScalars;
  const chosen = { ...arranged.chosen, value: undefined, curves: columns.map(({ name }) => name) };
  return share(sheet, { ...arranged, chosen }, Object.fromEntries(curves), scalars);
}

/** Long data in which a column names each row's set. */
function stacked(sheet: Sheet, extra: Extra, variable: Column, scalars: readonly Column[]): Share {
  const gap = variable.examples[Kind.missing];
  if (gap) throw sheet.table.fault(gap.row, variable, "the name of the curves is missing.");
  const { data, ...arranged } = arrangeLong(sheet, extra.fields, [...extra.taken, variable]);
  sheet.use(variable);
  const labels = labelsOf(variable);
  const curves = [...new Set(labels)].map((name) => {
    const rows = range(labels.length).filter((row) => labels[row] === name);
    const columns = Object.entries(data).map(([field, column]) => [
      field,
      column && ("rows" in column ? takeRows(column, rows) : rows.map((row) => column[row])),
    ]);
    return [name, Object.fromEntries(columns)];
  });
  const chosen = { ...arranged.chosen, variable: variable.name };
  return share(sheet, { ...arranged, chosen }, Object.fromEntries(curves), scalars);
}

function variesWithin(subject: Column, column: Column): boolean {
  const [subjects, values] = [subject, column].map((each) => groupsOf(each, each.length).of);
  const first = new Map<number, number>();
  return subjects.some((owner, row) => {
    if (column.kinds[row] === Kind.missing) return false;
    if (!first.has(owner)) first.set(owner, values[row]);
    return first.get(owner) !== values[row];
  });
}

function share(
  sheet: Sheet,
  arranged: Omit<Arranged, "data" | "summary"> & { readonly summary?: string },
  curves: FileShare["curves"],
  columns: readonly Column[],
  ids?: Id[],
): Share {
  const { table } = sheet;
  const names = Object.keys(curves).map(show);
  const scalars =
    columns.length > 0
      ? {
          id: ids ?? idsOf(table, table.find(arranged.chosen.id as string)),
          values: sheet.matrix(columns),
        }
      : undefined;
  const holds = [
    ...(names.length > 0 ? [`the curves ${listed(names)}`] : []),
    ...(scalars ? [`${counted(columns.length, "scalar")} (${nameList(columns)})`] : []),
  ];
  return {
    ...arranged,
    data: { curves, scalars },
    chosen: { ...arranged.chosen, scalars: scalars?.values.columnNames },
    summary: `${arranged.summary ?? `subjects, with id ${show(arranged.chosen.id)}`}, holding ${holds.join(" and ") || "nothing"}`,
  };
}
