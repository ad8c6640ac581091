// Delimited text, parsed a block at a time.
import type { ParseResult } from "papaparse";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { peek } from "../bytes.js";
import { countLines, type Texts, wholeLines } from "../decode.js";
import { requireLineLength } from "../limits.js";
import { Grid } from "../table/grid.js";
import type { Table } from "../table/table.js";

type Parse = (text: string, delimiter: string) => ParseResult<string[]>;

/** In order of preference: a file of semicolons may have as many commas. */
const DELIMITERS = ["\t", ";", "|", ","];
const NAMED: Readonly<Record<string, string>> = { tab: "\t", "\\t": "\t", space: " " };
const EXCEL_HINT = /^"?sep=(.)"?\n/i;
const SAMPLE = { lines: 100, characters: 2_000_000 };

export async function readCsv(source: Texts, table: Table): Promise<void> {
  const { default: papa } = await import("papaparse");
  // Each text ends a line, so the unfinished last row is empty unless a quote is open.
  const parse: Parse = (text, delimiter) =>
    new papa.Parser({ delimiter, newline: "\n" }).parse(text, 0, true);
  const [head, texts] = await peek(wholeLines(source), (pieces) => pieces.length >= 8);
  const sample = head.join("").slice(0, SAMPLE.characters);
  requireText(sample);
  const hinted = EXCEL_HINT.exec(sample)?.[1];
  const delimiter = givenDelimiter(table) ?? hinted ?? findDelimiter(sample, parse);
  table.delimiter = delimiter;

  const grid = new Grid(table);
  let [line, rest] = [1, ""];
  for await (const piece of texts) {
    const text = withoutPadding(rest + piece, delimiter);
    const { data, errors, meta } = parse(text, delimiter);
    const hasQuotes = text.includes('"');
    for (const [i, cells] of data.entries()) {
      if (errors[0]?.row === i) break;
      if (line > 1 || !hinted) grid.add(cells, line);
      line++;
      if (hasQuotes) for (const cell of cells) line += countLines(cell);
    }
    if (errors.length > 0) throw badQuote(text, errors[0].index ?? 0, line, delimiter);
    rest = text.slice(meta.cursor);
    requireLineLength(rest.length, line);
  }
  if (rest) throw badQuote(rest, rest.replaceAll('""', "  ").lastIndexOf('"'), line, delimiter);
  grid.finish();
}

function requireText(sample: string): void {
  const start = sample.slice(0, 2000);
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(start)) {
    throw invalidInput("The file is a web page or XML, not a table. Export the data as CSV.");
  }
  if (start.replace(/[^\p{Cc}]|\s/gu, "").length > 20 + start.length / 20) {
    throw invalidInput("The file is not text, nor xlsx, Arrow, Parquet or .npy. Export it as CSV.");
  }
}

function givenDelimiter({ options: { delimiter } }: Table): string | undefined {
  if (delimiter === undefined || /^[^"\r\n]$/.test(delimiter)) return delimiter;
  if (Object.hasOwn(NAMED, delimiter)) return NAMED[delimiter];
  throw invalidOption("--delimiter must be one character, tab or space.");
}

/** The delimiter under which the most rows have the same number of cells. */
function findDelimiter(sample: string, parse: Parse): string {
  const lines = sample.split("\n", SAMPLE.lines).filter((line) => line.trim());
  const agreement = (delimiter: string): number => {
    const { data } = parse(withoutPadding(`${lines.join("\n")}\n`, delimiter), delimiter);
    const rowsByWidth = new Map<number, number>();
    for (const { length } of data)
      if (length > 1) rowsByWidth.set(length, (rowsByWidth.get(length) ?? 0) + 1);
    return Math.max(0, ...rowsByWidth.values());
  };
  const scores = DELIMITERS.map(agreement);
  const best = Math.max(...scores);
  if (best <= lines.length / 4 && agreement(" ") > lines.length / 2) return " ";
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ",";
}

/** Drops spaces that would hide an opening quote, or that align columns. */
function withoutPadding(text: string, delimiter: string): string {
  if (delimiter === " ")
    return text.replace(/("[^"\n]*")| +/g, (_, quoted) => quoted ?? " ").replace(/^ | $/gm, "");
  if (!text.includes(' "')) return text;
  const start = `^|\\u{${delimiter.charCodeAt(0).toString(16)}}`;
  return text.replace(new RegExp(`(${start}) *("[^"]*(?:""[^"]*)*)`, "gmu"), "$1$2");
}

function badQuote(text: string, index: number, line: number, delimiter: string): Error {
  const before = text.slice(text.lastIndexOf("\n", index - 1) + 1, index);
  const column = before.replace(/"[^"]*"/g, "").split(delimiter).length;
  return invalidInput(
    `Line ${line}, column ${column}: a quoted cell is not closed properly. A quote inside one must be doubled ("").`,
  );
}
