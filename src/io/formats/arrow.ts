import { requireBytes } from "../limits.js";
import type { Table } from "../table/table.js";
import { decodeLz4Frame } from "./lz4.js";

/** Arrow's file and stream formats, which include Feather 2. */
export async function readArrow(bytes: ArrayBuffer, table: Table): Promise<void> {
  const [arrow, { decompressZstd }] = await Promise.all([
    import("@uwdata/flechette"),
    import("hyparquet-compressors"),
  ]);
  const register = (
    type: 0 | 1,
    fill: (packed: Uint8Array, output: Uint8Array) => Uint8Array,
  ): void => {
    if (arrow.getCompressionCodec(type)) return;
    const decode = (packed: Uint8Array, size: number): Uint8Array => {
      requireBytes(size);
      return fill(packed, new Uint8Array(size));
    };
    arrow.setCompressionCodec(type, { decode } as Parameters<typeof arrow.setCompressionCodec>[1]);
  };
  register(arrow.CompressionType.LZ4_FRAME, decodeLz4Frame);
  register(arrow.CompressionType.ZSTD, decompressZstd);

  const frame = arrow.tableFromIPC(new Uint8Array(bytes), { useDate: true, useBigInt: true });
  table.unit = "row";
  table.addColumns(frame.names.map(String), frame.numRows, (j) => frame.getChildAt(j));
}
