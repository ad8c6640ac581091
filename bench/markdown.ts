// Prints results as Markdown, and keeps the marked sections of a manual page up to date.
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";

export function markdownTable(
  header: readonly string[],
  rows: readonly (readonly string[])[],
): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(header), line(header.map(() => "---")), ...rows.map(line)].join("\n");
}

/** Replaces the text between `<!-- name -->` and `<!-- /name -->`, or appends such a section. */
export function writeSection(path: string, name: string, text: string): void {
  const [open, close] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const page = readFileSync(path, "utf8");
  const section = `${open}\n${text}\n${close}`;
  const [start, end] = [page.indexOf(open), page.indexOf(close) + close.length];
  const updated =
    start < 0 ? `${page}\n${section}\n` : page.slice(0, start) + section + page.slice(end);
  writeFileSync(`${path}.tmp`, updated);
  renameSync(`${path}.tmp`, path);
}

/** The cells of the table in a marked section, without its header. */
export function readTable(path: string, name: string): string[][] {
  const [, section] = readFileSync(path, "utf8").split(new RegExp(`<!-- /?${name} -->`));
  const lines = section.split("\n").filter((line) => line.startsWith("| "));
  return lines.slice(2).map((line) =>
    line
      .slice(2, -2)
      .split(" | ")
      .map((cell) => cell.replaceAll("\\|", "|")),
  );
}

/** The modules of a folder that the arguments name, in kebab or camel case; all if they name none. */
export function selectModules(folder: string, wanted: readonly string[]): string[] {
  const all = readdirSync(folder).map((file) => file.replace(/\.ts$/, ""));
  const plain = (name: string): string => name.replaceAll("-", "").toLowerCase();
  if (wanted.length === 0) return all;
  return wanted.map((name) => {
    const found = all.find((known) => plain(known) === plain(name));
    if (found) return found;
    console.error(`There is no "${name}". Choose from: ${all.join(", ")}.`);
    return process.exit(2);
  });
}
