// One file as a method's input, under a given arrangement of its columns.
import { invalidInput, invalidOption } from "../data/errors.js";
import { checkOptions } from "../data/options.js";
import { counted, kebabCase, show, suggestion } from "../data/text.js";
import { readTable } from "./formats/read-table.js";
import { type Arranged, type Extra, Sheet } from "./layouts/sheet.js";
import { jointOptions, readOptions } from "./options.js";
import type { Column } from "./table/column.js";
import { idsOf } from "./table/labels.js";
import { nameList } from "./table/table.js";
import { timesOf } from "./table/times.js";
import type { Input, Needs, ReadOptions, Source, SourceFile, Sources } from "./types.js";

export function filesOf(sources: Sources): readonly SourceFile[] {
  if (!Array.isArray(sources)) return [{ source: sources as Source }];
  if (sources.length > 0 && sources.every((file) => file?.source)) return sources;
  throw invalidInput("Several files must be an array of { source, name, label }.");
}

export async function readWith(
  sources: Sources,
  method: Needs,
  common: ReadOptions,
  arrange: (sheet: Sheet, extra: Extra) => Arranged,
): Promise<Input> {
  checkOptions("readInput", readOptions, common);
  const [{ source, label: _, ...own }, second] = filesOf(sources);
  if (second) throw invalidOption("This method reads one file.");
  const options = { ...common, ...own };
  for (const name of ["columns", "curves", "scalars", "na"] as const)
    requireTexts(name, options[name] ?? []);
  const joint = Object.keys(jointOptions).find((name) => options[name as "curves"] !== undefined);
  if (joint && method.input !== "joint")
    throw invalidOption(`--${joint} is only for methods of several inputs.`);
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
  for (const [field, { many, dates, labels }] of Object.entries(wanted)) {
    const given = options.extra?.[field];
    const columns =
      given === undefined
        ? table.matching(field)
        : sheet.select(requireTexts(field, [given].flat()));
    if (columns.length === 0) continue;
    if (!many && columns.length > 1) throw invalidOption(`--${kebabCase(field)} takes one column.`);
    if (dates) fields[field] = timesOf(table, columns[0], sheet.numbers, (_, t) => ({ t })).t;
    else if (labels) fields[field] = idsOf(table, columns[0]);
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
