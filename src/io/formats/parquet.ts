import { requireShape } from "../limits.js";
import type { Table } from "../table/table.js";

/** Unpacks one row group at a time. */
export async function readParquet(file: ArrayBuffer, table: Table): Promise<void> {
  const [{ parquetMetadata, parquetRead, parquetSchema }, { compressors }] = await Promise.all([
    import("hyparquet"),
    import("hyparquet-compressors"),
  ]);
  const metadata = parquetMetadata(file);
  const fields = parquetSchema(metadata).children;
  requireShape(Number(metadata.num_rows), fields.length);
  table.unit = "row";
  for (const { element } of fields) table.addColumn(element.name);
  for (const group of metadata.row_groups) {
    const [rowStart, rowEnd] = [table.rows, table.rows + Number(group.num_rows)];
    requireShape(rowEnd, fields.length);
    let rows: unknown[][] = [];
    const onComplete = (read: unknown[][]): void => {
      rows = read;
    };
    await parquetRead({ file, metadata, compressors, rowStart, rowEnd, onComplete });
    for (const cells of rows) table.addRow(cells, table.rows + 1);
  }
}
