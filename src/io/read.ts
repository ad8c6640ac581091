import { invalidInput, invalidOption } from "../data/errors.js";
import { checkOptions } from "../data/options.js";
import { counted, kebabCase, show, suggestion } from "../data/text.js";
import { readTable } from "./formats/read-table.js";
import { layoutOf, withVisits } from "./layouts/curves.js";
import { arrangeLong } from "./layouts/long.js";
import { arrangeMatrix } from "./layouts/matrix.js";
import { type Arranged, Sheet } from "./layouts/sheet.js";
import { arrangeTransposed, arrangeWide } from "./layouts/wide.js";
import { readOptions } from "./options.js";
import type { Column } from "./table/column.js";
import { nameList } from "./table/table.js";
import { timesOf } from "./table/times.js";
import type { Input, Needs, ReadOptions, Source } from "./types.js";

/** A method's further columns: their fields in its data, and where they came from. */
export interface Extra {
  readonly fields: Readonly<Record<string, unknown>>;
  readonly taken: readonly Column[];
  readonly chosen: Readonly<Record<string, readonly string[]>>;
}

/**
 * Reads a file of any format into the input of a method, and says what it found.
 *
 * @example
 * const { data, description } = await readInput(file, method, { id: "fly" });
 * const fit = method.fit(data);
 */
export function readInput(
  source: Source,
  method: Needs,
  options: ReadOptions = {},
): Promise<Input> {
  return readWith(source, method, options, (sheet, { fields, taken }) => {
    if (method.input === "matrix") return arrangeMatrix(sheet, fields, taken);
    const layout = layoutOf(sheet, taken.length > 0 && !sheet.isNested);
    if (layout === "transposed") return arrangeTransposed(sheet);
    return withVisits(
      sheet,
      layout === "long" ? arrangeLong(sheet, fields, taken) : arrangeWide(sheet, fields),
    );
  });
}

export async function readWith(
  source: Source,
  method: Needs,
  options: ReadOptions,
  arrange: (sheet: Sheet, extra: Extra) => Arranged,
): Promise<Input> {
  checkOptions("readInput", readOptions, options);
  for (const name of ["columns", "na"] as const) requireTexts(name, options[name] ?? []);
  if (options.visit !== undefined && method.input !== "nested")
    throw invalidOption("--visit is only for nested curves.");
  const [table, format] = await readTable(source, options);
  if (table.rows === 0) throw invalidInput("The file has no rows of data.");
  const sheet = new Sheet(table, method.input === "nested");
  const extra = readExtra(sheet, method);
  const { data, summary, ...found } = arrange(sheet, extra);
  sheet.noteUnused();
  const { rows, names } = table;
  const notes = [
    `Read ${counted(rows, table.unit === "record" ? "record" : "row")} as ${summary}.`,
    ...table.notes,
  ];
  const chosen = extra.taken.length > 0 ? { ...found.chosen, extra: extra.chosen } : found.chosen;
  return {
    data,
    description: { format, rows, names, ...found, chosen, firstMissing: sheet.firstMissing, notes },
  };
}

/** A field that the options leave out comes from a column of its own name, if there is one. */
function readExtra(sheet: Sheet, { columns: wanted = {} }: Needs): Extra {
  const { table, options } = sheet;
  for (const [field, names] of Object.entries(options.extra ?? {})) {
    if (names === undefined || Object.hasOwn(wanted, field)) continue;
    throw invalidOption(
      `The method takes no column for ${show(field)}.${suggestion(field, Object.keys(wanted))}`,
    );
  }
  const [fields, chosen, taken]: [Record<string, unknown>, Record<string, string[]>, Column[]] = [
    {},
    {},
    [],
  ];
  for (const [field, { many, dates }] of Object.entries(wanted)) {
    const given = options.extra?.[field];
    const columns =
      given === undefined
        ? table.matching(field)
        : sheet.select(requireTexts(field, [given].flat()));
    if (columns.length === 0) continue;
    if (!many && columns.length > 1) throw invalidOption(`--${kebabCase(field)} takes one column.`);
    if (dates) fields[field] = timesOf(table, columns[0], sheet.numbers, (_, t) => ({ t })).t;
    else fields[field] = many ? sheet.matrix(columns) : sheet.matrix(columns).data;
    chosen[field] = columns.map(({ name }) => name);
    taken.push(...columns);
    table.notes.push(`Took ${field} from ${nameList(columns)}.`);
  }
  sheet.setAside(taken);
  return { fields, chosen, taken };
}

function requireTexts(name: string, value: unknown): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
  throw invalidOption(`${name} must be an array of texts, but it is ${show(value)}.`);
}
