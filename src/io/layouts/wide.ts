// Curves with a row for each subject, or with a row for each time.
import { invalidInput, invalidOption } from "../../data/errors.js";
import { buildMatrix } from "../../data/matrix.js";
import { counted, formatNumber, show } from "../../data/text.js";
import { Kind } from "../table/cell.js";
import type { Column } from "../table/column.js";
import { groupsOf, idsOf } from "../table/labels.js";
import { idRank, keyOf, speaksOfTime, timeRank } from "../table/names.js";
import { nameList } from "../table/table.js";
import { datesOf, holdsDates, onAxis, type Times, timesOf } from "../table/times.js";
import { DATES, dateText, findSeries, type Series } from "./header-times.js";
import {
  type Arranged,
  bestNamed,
  holdsIntegers,
  isMeasured,
  SAMPLE_ROWS,
  type Sheet,
} from "./sheet.js";

export function arrangeWide(sheet: Sheet, extra: Readonly<Record<string, unknown>>): Arranged {
  const { options, table } = sheet;
  const named = sheet.named(options.id);
  const columns = options.columns ? sheet.select(options.columns) : curveColumns(sheet, named);
  const id = named ?? guessId(sheet, new Set(columns));
  if (sheet.isNested && (!id || (id === sheet.index && isDistinct(id))))
    throw invalidInput("It is not clear which column holds the subjects. Give --id.");
  if (id && !sheet.isNested && !isDistinct(id))
    table.notes.push("Some ids repeat. Each row is still a curve of its own.");
  const { rows, cols, data } = sheet.matrix(columns);
  const { t, timeAxis } = columnTimes(sheet, columns) ?? {};
  sheet.use(id);
  const span = t
    ? `from ${formatNumber(t[0])} to ${formatNumber(t[cols - 1])}`
    : "evenly spaced from 0 to 1 (see --column-times)";
  const ids = id
    ? `id ${id === sheet.index ? "from the index" : show(id.name)}${named ? "" : " (guessed)"}`
    : "ids from 1";
  return {
    data: {
      id: id ? idsOf(table, id) : table.lines.map((_, i) => i + 1),
      t,
      y: { rows, cols, data },
      ...extra,
    },
    layout: "wide",
    chosen: { layout: "wide", id: id?.name, columns: columns.map(({ name }) => name) },
    timeAxis,
    summary: `wide curves, with ${ids} and ${counted(cols, "time")} ${span}, in the columns ${show(columns[0].name)} to ${show(columns[cols - 1].name)}`,
  };
}

export function arrangeTransposed(sheet: Sheet): Arranged {
  const { options, table } = sheet;
  const time = sheet.named(options.time) ?? timeColumn(sheet) ?? sheet.index;
  if (!time) throw invalidInput("It is not clear which column holds the times. Give --time.");
  const columns = options.columns ? sheet.select(options.columns) : sheet.measurements(time);
  const { rows, cols, data, columnNames } = sheet.matrix(columns);
  const { t, timeAxis } = timesOf(table, time, sheet.numbers);
  const gap = time.examples[Kind.missing];
  if (gap) throw table.fault(gap.row, time, "the time is missing.");
  sheet.use(time);
  return {
    data: { id: columnNames, t, y: buildMatrix(cols, rows, (j, i) => data[i * cols + j]) },
    layout: "transposed",
    chosen: { layout: "transposed", time: time.name, columns: columnNames },
    timeAxis,
    summary: `${counted(cols, "curve")} in columns (${nameList(columns)}), with time ${show(time.name)}`,
  };
}

/** A column of dates or of named times, none of which repeats. */
export function timeColumn(sheet: Sheet): Column | undefined {
  const [first = sheet.columns[0]] = sheet.index && holdsDates(sheet.index) ? [sheet.index] : [];
  const column =
    sheet.named(sheet.options.time) ??
    (first && (timeRank(first.name) > 0 || holdsDates(first)) ? first : undefined);
  return column && isDistinct(column) ? column : undefined;
}

/** The series among the columns that may hold measurements. A time with no values still counts. */
export function seriesOf(sheet: Sheet, id?: Column): Series[] {
  const { columns, hasHeader, unnamed } = sheet.table;
  const mayBe = (column: Column): boolean =>
    column !== id &&
    column !== sheet.index &&
    column !== sheet.visit &&
    !sheet.further.includes(column) &&
    !unnamed.has(column) &&
    (column.filled === 0 || isMeasured(column));
  return hasHeader ? findSeries(columns.filter(mayBe)) : [];
}

function curveColumns(sheet: Sheet, id: Column | undefined): Column[] {
  const { value, columnTimes: times } = sheet.options;
  const series = seriesOf(sheet, id);
  const all = sheet.measurements(id).filter(({ name }) => idRank(name) === 0);
  if (value !== undefined) {
    const [match, other] = series.filter(({ stem }) => keyOf(stem).includes(keyOf(value)));
    if (match && !other) return match.columns;
    throw invalidOption(
      `--value ${show(value)} does not pick out one series of columns. Give --columns FIRST:LAST.`,
    );
  }
  if (times?.length === all.length || !(series[0]?.columns.length >= 2)) return all;
  const rival = series
    .slice(1)
    .find(({ stem, columns }) => columns.length >= 3 || speaksOfTime(stem));
  if (!rival) return series[0].columns;
  const examples = nameList([series[0].columns[0], rival.columns[0]]);
  throw invalidInput(
    `The header has several series of times, such as ${examples}. Choose with --columns FIRST:LAST, and give --column-times if their units differ.`,
  );
}

function guessId(sheet: Sheet, used: ReadonlySet<Column>): Column | undefined {
  const free = sheet.columns.filter((column) => !used.has(column));
  const canName = (column: Column): boolean =>
    column.filled === column.length &&
    (!isMeasured(column) || (column === sheet.columns[0] && holdsIntegers(column))) &&
    (sheet.isNested || isDistinct(column));
  return bestNamed(free, idRank)[0] ?? free.find(canName) ?? sheet.index;
}

export function isDistinct(column: Column): boolean {
  const rows = Math.min(column.length, SAMPLE_ROWS);
  return groupsOf(column, rows).count === rows;
}

function columnTimes(sheet: Sheet, columns: readonly Column[]): Times | undefined {
  const { table, options } = sheet;
  if (options.columnTimes) {
    if (options.columnTimes.length === columns.length)
      return { t: Float64Array.from(options.columnTimes) };
    throw invalidOption(
      `--column-times has ${counted(options.columnTimes.length, "time")}, for ${counted(columns.length, "column")}.`,
    );
  }
  const [series] = table.hasHeader ? findSeries(columns) : [];
  if (!(series?.columns.length >= Math.min(2, columns.length))) return undefined;
  const fault = (j: number, problem: string): Error =>
    invalidInput(`The header of column ${show(columns[j].name)}: ${problem}`);
  const odd = columns.findIndex((column, j) => column !== series.columns[j]);
  if (odd >= 0)
    throw fault(
      odd,
      `it has no time like that of ${show(series.columns[0].name)}. Give --column-times.`,
    );
  const names = columns.map(({ name }) => dateText(name));
  const times =
    series.stem === DATES
      ? onAxis(table, Float64Array.from(datesOf(table, names, fault)))
      : { t: Float64Array.from(series.times) };
  const seen = new Set<number>();
  const repeated = times.t.findIndex((time) => seen.size === seen.add(time).size);
  if (repeated >= 0)
    throw fault(repeated, "an earlier column has the same time. Give --columns or --column-times.");
  return times;
}
