// Rows of observations, perhaps beside a column of dates or labels.
import { counted, show } from "../../data/text.js";
import type { Column } from "../table/column.js";
import { labelsOf } from "../table/labels.js";
import { idRank, timeRank } from "../table/names.js";
import { nameList } from "../table/table.js";
import { type Arranged, holdsIntegers, isMeasured, type Sheet } from "./sheet.js";

export function arrangeMatrix(
  sheet: Sheet,
  extra: Readonly<Record<string, unknown>>,
  taken: readonly Column[],
  names = sheet.options.columns,
): Arranged {
  const { options, table } = sheet;
  const given = names && sheet.select(names);
  const used = new Set([...(given ?? []), ...taken]);
  const labels = sheet.columns.filter((column) => !used.has(column) && isLabel(sheet, column));
  const label = sheet.named(options.id) ?? labels[0] ?? sheet.index;
  const columns = given ?? sheet.measurements(label, ...labels, ...taken);
  const matrix = sheet.matrix(columns);
  sheet.use(label);
  const labelled = label
    ? `, labelled by ${label === sheet.index ? "the index" : show(label.name)}`
    : "";
  return {
    data: {
      ...matrix,
      columnNames: table.hasHeader || given ? matrix.columnNames : undefined,
      ...extra,
    },
    layout: "matrix",
    chosen: { id: label?.name, columns: matrix.columnNames },
    rowLabels: label && labelsOf(label),
    summary: `a matrix of ${counted(columns.length, "variable")} (${nameList(columns)})${labelled}`,
  };
}

/** Text, whole numbers under a name such as "id", or a first column such as rising years. */
function isLabel(sheet: Sheet, column: Column): boolean {
  if (!isMeasured(column)) return true;
  if (idRank(column.name) > 0)
    return (
      column.numeric < column.filled ||
      (column.textNumbers().every(Number.isInteger) && holdsIntegers(column))
    );
  if (column !== sheet.columns[0] || timeRank(column.name) === 0 || /age/i.test(column.name))
    return false;
  const values = column.values.subarray(0, column.length);
  return values.every(
    (value, i) => i === 0 || (value - values[i - 1]) * (values[1] - values[0]) > 0,
  );
}
