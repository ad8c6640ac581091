// The size of the data behind a fit that keeps none of its subjects.
import type { Design } from "../../data/curves.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";

export interface Totals {
  readonly subjects: number;
  /** Visits, for nested curves. */
  readonly curves: number;
  readonly observations: number;
}

export const NO_SCORES = "fitted on shards, so without scores: predict each shard for its own";

/** The parts of an `FpcaFit` that would describe its subjects. */
export function withoutSubjects(
  totals: Totals,
  components: number,
): { totals: Totals; ids: []; scores: Matrix; design: Design } {
  const design = { offsets: Int32Array.of(0), t: new Float64Array() };
  return { totals, ids: [], scores: noScores(components), design };
}

export function noScores(components: number): Matrix {
  return { rows: 0, cols: components, data: new Float64Array() };
}

export function readTotals(saved: Saved): Totals | undefined {
  const totals = saved.optional("totals");
  if (!totals) return undefined;
  const count = (name: keyof Totals): number => totals.field(name).count();
  return {
    subjects: count("subjects"),
    curves: count("curves"),
    observations: count("observations"),
  };
}
