import { range } from "../src/data/arrays.js";
import { readMatrix, takeRows } from "../src/data/matrix.js";
import type { DenseCurves, NamedMatrix } from "../src/index.js";
import { runPeer } from "./peers/run.js";

export interface Yeast {
  readonly curves: {
    readonly expression: DenseCurves & { readonly t: number[]; readonly y: NamedMatrix };
  };
  readonly scalars: { readonly id: number[]; readonly values: NamedMatrix };
}

/** Gives the listed genes, by default all 542, if R's spls package is installed. */
export function yeastGenes(): ((genes?: number[]) => Yeast) | undefined {
  const yeast = runPeer<{ y: number[][]; x: number[][]; names: string[] }>("yeast.R", {});
  if (!yeast) return undefined;
  const [y, x] = [
    readMatrix(yeast.y, "y"),
    { ...readMatrix(yeast.x, "x"), columnNames: yeast.names },
  ];
  return (id = range(y.rows)) => ({
    curves: { expression: { id, t: range(y.cols).map((k) => 7 * k), y: takeRows(y, id) } },
    scalars: { id, values: takeRows(x, id) },
  });
}
