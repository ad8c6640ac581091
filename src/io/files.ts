// Paths and standard input: the only part of covaria/io that needs Node.
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { CovariaError } from "../data/errors.js";
import { csvPieces } from "./tidy/csv.js";
import type { TidyTable } from "./types.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  ENOTDIR: "part of the path is a file",
  EEXIST: "part of the path is a file",
};

/** A source for `readInput`: the file at this path, or standard input for "-". */
export async function* fromPath(path: string): AsyncIterable<Uint8Array> {
  try {
    yield* path === "-" ? process.stdin : createReadStream(path);
  } catch (error) {
    throw fileError(path, "read", error);
  }
}

/** Writes each table to NAME.csv in the folder, which is made if need be, and gives the paths. */
export async function writeTables(folder: string, tables: readonly TidyTable[]): Promise<string[]> {
  const files = tables.map(
    (table) => [join(folder, `${table.name}.csv`), csvPieces(table)] as const,
  );
  await writeAtomically(files);
  return files.map(([path]) => path);
}

/** No file is replaced until all are complete on disk, and each is replaced in one step. */
export async function writeAtomically(
  files: readonly (readonly [path: string, text: Iterable<string>])[],
): Promise<void> {
  const drafts = new Map<string, string>();
  let current = "";
  try {
    for (const [path, text] of files) {
      current = path;
      const existing = await stat(path).catch(() => undefined);
      // Renaming would replace a device or a pipe, and a link in place of its target.
      if (existing && !existing.isFile()) await writeFile(path, text);
      else {
        const target = existing ? await realpath(path) : path;
        const draft = join(dirname(target), `.${basename(target)}.${randomUUID()}`);
        await mkdir(dirname(target), { recursive: true });
        drafts.set(draft, target);
        await writeDurably(draft, text, existing?.mode);
      }
    }
    for (const [draft, target] of drafts) await rename(draft, target);
  } catch (error) {
    for (const draft of drafts.keys()) await rm(draft, { force: true });
    throw fileError(current, "written", error);
  }
}

async function writeDurably(path: string, text: Iterable<string>, mode?: number): Promise<void> {
  const file = await open(path, "wx", mode);
  try {
    await writeFile(file, text);
    await file.sync();
  } finally {
    await file.close();
  }
}

export function fileError(path: string, action: string, cause: unknown): unknown {
  const { code = "", message, syscall } = cause as NodeJS.ErrnoException;
  if (!syscall) return cause;
  return new CovariaError(
    "FILE_UNAVAILABLE",
    `${path} cannot be ${action}: ${REASONS[code] ?? message}.`,
    { cause },
  );
}
