// `covaria predict MODEL FILE`
import type { Command } from "commander";
import { locatedColumns } from "../catalog/dependent-methods.js";
import { load } from "../catalog/load.js";
import { CovariaError, invalidOption } from "../data/errors.js";
import { Fit } from "../data/fit.js";
import { pickOptions } from "../data/options.js";
import { damaged, Saved } from "../data/saved.js";
import { listed, show } from "../data/text.js";
import { parseIsoDate } from "../data/times.js";
import { blocksOf } from "../io/bytes.js";
import { decode, wholeText } from "../io/decode.js";
import { fromPath } from "../io/files.js";
import { jointOptions, layoutOptions } from "../io/options.js";
import { applyOptions, predictFrom } from "../io/predict/predict.js";
import { TIME_UNITS } from "../io/table/times.js";
import { csvPieces } from "../io/tidy/csv.js";
import type { ReadOptions, TidyTable } from "../io/types.js";
import type { Moments } from "../matrix/moments.js";
import { visitColumns } from "../multilevel/visit-table.js";
import { type Flags, flagsOf } from "./flags.js";
import { addInputFlags, FILES_HELP, pathsOf, reading } from "./input.js";
import { exampleText } from "./methods.js";
import { jsonOf, type Output, saveTables, tell, warn } from "./output.js";

const EXAMPLES = [
  "pace visits.csv --json > model.json",
  "predict model.json new-visits.csv",
  "predict model.json new-visits.csv --table curves --times 1,2,3 --level 0.9",
];

export function addPredict(program: Command, output: Output): void {
  const command = program
    .command("predict")
    .description("apply a saved model to new subjects or rows")
    .argument("<model>", "a model saved by --json, or by JSON.stringify(fit)")
    .argument("[files...]", FILES_HELP)
    .addHelpText("after", exampleText(EXAMPLES))
    .optionsGroup("Prediction:");
  for (const flag of flagsOf(applyOptions)) command.addOption(flag);
  const readOptionsOf = addInputFlags(
    command,
    { input: "nested", columns: { ...locatedColumns, visitTime: visitColumns.visitTime } },
    applyOptions,
    { ...layoutOptions, ...jointOptions },
  );
  command
    .optionsGroup("Output:")
    .option("--table <name>", "the table to print: for curves, scores (the default) or curves")
    .option("--json", "print every table as JSON records, in place of one as CSV")
    .option("--out <folder>", "write every table there, in place of printing one")
    .option("-q, --quiet", "print only results, warnings and errors");

  command.action(async (model: string, files: string[], flags: Flags) => {
    if (model === "-" && pathsOf(files).includes("-"))
      throw invalidOption("Only one of the model and the file can be standard input.");
    const [fit, axis] = await readModel(model);
    const given = readOptionsOf(flags);
    const options = {
      ...given,
      origin: given.origin ?? axis.origin,
      timeUnit: given.timeUnit ?? axis.timeUnit,
      ...pickOptions(applyOptions, flags),
    };
    const { tables, description, warnings } = await reading(files, output, (sources) =>
      predictFrom(sources, fit, options),
    );
    tell(output, flags, description.notes);
    warn(output, warnings);
    const chosen = flags.table === undefined ? tables : [tableNamed(tables, flags.table)];
    if (typeof flags.out === "string") await saveTables(flags.out, () => chosen, flags, output);
    if (flags.json)
      await output.out(
        `${jsonOf(() => Object.fromEntries(chosen.map((table) => [table.name, recordsOf(table)])))}\n`,
      );
    else if (flags.out === undefined)
      for (const piece of csvPieces(chosen[0])) await output.out(piece);
  });
}

/** The fit, and how it counts dates: as the command recorded, or else as the library does. */
async function readModel(path: string): Promise<[Fit, Pick<ReadOptions, "origin" | "timeUnit">]> {
  const text = await wholeText(decode(blocksOf(fromPath(path)), []));
  let json: object;
  try {
    json = Object(JSON.parse(text));
  } catch {
    throw new CovariaError(
      "INVALID_MODEL",
      `${path} is not a saved model, which is JSON. The model comes first, and then the data.`,
    );
  }
  const model = load<Fit | Moments>(json);
  const axis = new Saved(json).optional("timeAxis");
  const origin = axis?.field("origin").text() ?? "1970-01-01";
  if (Number.isNaN(parseIsoDate(origin))) throw damaged("timeAxis.origin should be a date");
  const timeUnit = axis?.field("unit").choice(TIME_UNITS) ?? "millisecond";
  return [model instanceof Fit ? model : model.fit(), { origin, timeUnit }];
}

function tableNamed(tables: readonly TidyTable[], name: unknown): TidyTable {
  const table = tables.find((candidate) => candidate.name === name);
  if (table) return table;
  throw invalidOption(
    `There is no table ${show(name)}. This model gives ${listed(tables.map((other) => other.name))}.`,
  );
}

function recordsOf({ header, rows }: TidyTable): object[] {
  return Array.from(rows(), (row) => Object.fromEntries(header.map((name, j) => [name, row[j]])));
}
