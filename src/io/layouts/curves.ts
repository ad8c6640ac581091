// Tells the three layouts of curves apart.
import { invalidInput, invalidOption } from "../../data/errors.js";
import { kebabCase, show } from "../../data/text.js";
import { idsOf } from "../table/labels.js";
import { idRank, speaksOfTime, timeRank, valueRank } from "../table/names.js";
import { nameList } from "../table/table.js";
import { holdsDates } from "../table/times.js";
import type { LayoutOptions } from "../types.js";
import { arrangeLong, splitsIntoCurves } from "./long.js";
import type { Arranged, Extra, Sheet } from "./sheet.js";
import { arrangeTransposed, arrangeWide, seriesOf, timeColumn } from "./wide.js";

type Layout = NonNullable<LayoutOptions["layout"]>;

/** The options that a layout would otherwise ignore. */
const FOREIGN: Readonly<Record<Layout, readonly (keyof LayoutOptions)[]>> = {
  long: ["columns", "columnTimes"],
  wide: ["time", "weight"],
  transposed: ["id", "value", "weight", "columnTimes"],
};

export function arrangeCurves(sheet: Sheet, { fields, taken }: Extra): Arranged {
  const layout = layoutOf(sheet, taken.length > 0 && !sheet.isNested);
  if (layout === "transposed") return arrangeTransposed(sheet);
  return withVisits(
    sheet,
    layout === "long" ? arrangeLong(sheet, fields, taken) : arrangeWide(sheet, fields),
  );
}

export function layoutOf(sheet: Sheet, hasExtra: boolean): Layout {
  const { options } = sheet;
  const layout =
    options.layout ?? (hasExtra ? "long" : (impliedLayout(sheet) ?? guessLayout(sheet)));
  if (sheet.isNested && layout === "transposed")
    throw invalidOption("Nested curves need --layout long or --layout wide.");
  if (sheet.isNested && layout === "long" && !sheet.visit) {
    throw invalidInput(
      `It is not clear which of ${nameList(sheet.columns, 12)} holds the visits. Give --visit.`,
    );
  }
  const foreign =
    hasExtra && layout !== "long"
      ? "extra"
      : FOREIGN[layout].find((name) => options[name] !== undefined);
  if (!foreign) return layout;
  const what = foreign === "extra" ? "Further columns do" : `--${kebabCase(foreign)} does`;
  throw invalidOption(
    `${what} not go with the ${layout} layout. Leave that out, or give another --layout.`,
  );
}

/** Adds the visits' labels, if the curves are nested and the file has them. */
function withVisits(sheet: Sheet, arranged: Arranged): Arranged {
  const { visit, table, options } = sheet;
  if (!visit) return arranged;
  sheet.use(visit);
  return {
    ...arranged,
    data: { ...arranged.data, visit: idsOf(table, visit) },
    chosen: { ...arranged.chosen, visit: visit.name },
    summary: `${arranged.summary}, and visit ${show(visit.name)}${options.visit === undefined ? " (guessed)" : ""}`,
  };
}

function impliedLayout({ options, table }: Sheet): Layout | undefined {
  const { id, time, value, weight, columns, columnTimes } = options;
  if (weight !== undefined || (value !== undefined && table.matching(value).length > 0))
    return "long";
  if (time !== undefined && (id ?? value) !== undefined) return "long";
  if (columns || columnTimes) return time === undefined ? "wide" : "transposed";
  return undefined;
}

function guessLayout(sheet: Sheet): Layout {
  const { options, table, columns } = sheet;
  const has = (rank: (name: string) => number): boolean =>
    columns.some(({ name }) => rank(name) > 0);
  const measured = sheet.measurements().length;
  const [series] = seriesOf(sheet);
  const count = series?.columns.length ?? 0;
  const axis =
    !sheet.isNested && options.id === undefined && !has(idRank) && measured >= 3
      ? timeColumn(sheet)
      : undefined;
  // Long data at irregular times have no repeated time either, but they do have repeated ids.
  const mayBeLong =
    axis && count <= measured / 2 && columns.some((column) => splitsIntoCurves(column, axis));
  if (axis && !mayBeLong && !has(valueRank)) {
    if (options.time !== undefined || count <= measured / 2) return "transposed";
    if (speaksOfTime(series.stem) || (series.stem === "" && holdsDates(axis))) return "wide";
    if (series.stem !== "" && !holdsDates(axis)) return "transposed";
    throw invalidInput(
      `The times could be in the column ${show(axis.name)} or in the header. Give --layout transposed or --layout wide.`,
    );
  }
  if (options.time !== undefined) return "long";
  if (!table.hasHeader) return measured > 3 ? "wide" : "long";
  const inSeries = new Set(series?.columns);
  const hasTime = columns.some((column) => !inSeries.has(column) && timeRank(column.name) > 0);
  if (hasTime && (has(valueRank) || count <= measured / 2)) return "long";
  return count >= 3 ? "wide" : "long";
}
