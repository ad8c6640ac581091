// Tells a file's format from its first bytes and its name, and reads it into a table.
import { invalidInput } from "../../data/errors.js";
import { allBytes, type Blocks, blocksOf, damagedFile, gunzip, peek } from "../bytes.js";
import { decode } from "../decode.js";
import { requireBytes } from "../limits.js";
import { Table } from "../table/table.js";
import type { Format, ReadOptions, Source } from "../types.js";
import { readArrow } from "./arrow.js";
import { readCsv } from "./csv.js";
import { readJson, readJsonLines } from "./json.js";
import { readNpy } from "./npy.js";
import { readParquet } from "./parquet.js";
import { readXlsx } from "./xlsx.js";

const BINARY = { xlsx: readXlsx, arrow: readArrow, parquet: readParquet, npy: readNpy };
const TEXT = { csv: readCsv, json: readJson, jsonl: readJsonLines };

const SIGNATURES: readonly [string, keyof typeof BINARY][] = [
  ["PK\x03\x04", "xlsx"],
  ["ARROW1\0", "arrow"],
  ["\xff\xff\xff\xff", "arrow"],
  ["PAR1\x15", "parquet"],
  ["\x93NUMPY", "npy"],
];
const FOREIGN: readonly [string, string][] = [
  ["\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook"],
  ["%PDF", "a PDF"],
  ["\x89HDF", "HDF5"],
  ["MATLAB ", "a MATLAB file"],
  ["$FL2", "an SPSS file"],
  ["<stata_dta>", "a Stata file"],
  ["RDX", "an R workspace"],
  ["X\n\0\0\0", "an R object"],
  ["FEA1", "Feather version 1"],
];

export async function readTable(source: Source, options: ReadOptions): Promise<[Table, Format]> {
  const table = new Table(options);
  const raw = blocksOf(source, options.onProgress);
  try {
    let [start, blocks] = await startOf(raw);
    if (start.startsWith("\x1f\x8b")) [start, blocks] = await startOf(gunzip(blocks));
    const foreign = FOREIGN.find(([signature]) => start.startsWith(signature));
    if (foreign)
      throw invalidInput(`The file is ${foreign[1]}. Export it as CSV, xlsx or Parquet.`);

    const format =
      options.format ?? SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
    if (format && isBinary(format)) {
      requireBytes(source instanceof Blob ? source.size : 0);
      await BINARY[format](await allBytes(blocks), table).catch((error) => {
        throw damagedFile(format, error);
      });
      return [table, format];
    }
    const [[head], texts] = await peek(decode(blocks, table.notes, options.encoding));
    const textFormat = format ?? formatOfText(head, options.name ?? (source as File).name ?? "");
    await TEXT[textFormat](texts, table);
    return [table, textFormat];
  } finally {
    // Closes a stream that an error left half read.
    await raw[Symbol.asyncIterator]().return?.();
  }
}

function isBinary(format: Format): format is keyof typeof BINARY {
  return format in BINARY;
}

async function startOf(source: Blocks): Promise<[string, Blocks]> {
  const [[head], blocks] = await peek(source);
  if (!head) throw invalidInput("The file is empty.");
  return [String.fromCharCode(...head.subarray(0, 16)), blocks];
}

function formatOfText(head: string, name: string): keyof typeof TEXT {
  const extension = /\.(\w+)(\.gz)?$/.exec(name.toLowerCase())?.[1] ?? "";
  if (extension === "jsonl" || extension === "ndjson") return "jsonl";
  const opensAsJson = /^\s*(\{\s*["}]|\[\s*[[{\]"\d-])/.test(head);
  if (extension !== "json" && (!opensAsJson || /^[ct]sv$/.test(extension))) return "csv";
  // One whole value on the first line, and another after it.
  return /^\s*[[{][^\n]*[\]}] *\n\s*[[{]/.test(head) ? "jsonl" : "json";
}
