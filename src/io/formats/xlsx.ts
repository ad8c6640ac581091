import { invalidOption } from "../../data/errors.js";
import { listed, show, suggestion } from "../../data/text.js";
import { requireBytes } from "../limits.js";
import { Grid } from "../table/grid.js";
import { keyOf } from "../table/names.js";
import type { Table } from "../table/table.js";

export async function readXlsx(bytes: ArrayBuffer, table: Table): Promise<void> {
  const [{ default: readWorkbook }, { unzipSync }] = await Promise.all([
    import("read-excel-file/universal"),
    import("fflate"),
  ]);
  let unpacked = 0;
  const measure = ({ originalSize }: { originalSize: number }): boolean => {
    unpacked += originalSize;
    return false;
  };
  unzipSync(new Uint8Array(bytes), { filter: measure });
  requireBytes(unpacked);

  const sheets = await readWorkbook(bytes);
  const names = sheets.map(({ sheet }) => sheet);
  const wanted = table.options.sheet;
  const chosen =
    wanted === undefined
      ? sheets.find(({ data }) => data.length > 0)
      : sheets[sheetNumber(names, wanted)];
  if (!chosen) return;
  if (wanted === undefined && sheets.length > 1) {
    table.notes.push(
      `Took the sheet ${show(chosen.sheet)} of ${listed(names.map(show))} (see --sheet).`,
    );
  }
  table.unit = "row";
  // Empty columns to the left of the table are a margin, not an index without a name.
  const margin = chosen.data.reduce((least, cells) => {
    const first = cells.findIndex((cell) => cell !== null);
    return first < 0 ? least : Math.min(least, first);
  }, Infinity);
  const grid = new Grid(table);
  for (const [i, cells] of chosen.data.entries()) grid.add(cells.slice(margin), i + 1);
  grid.finish();
}

function sheetNumber(names: readonly string[], wanted: string): number {
  const named = names.findIndex((name) => keyOf(name) === keyOf(wanted));
  const position = named >= 0 ? named : Number(wanted) - 1;
  if (position in names) return position;
  const hint = suggestion(wanted, names) || ` Its sheets are ${listed(names.map(show), 12)}.`;
  throw invalidOption(`The workbook has no sheet ${show(wanted)}.${hint}`);
}
