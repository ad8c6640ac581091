import { range } from "./arrays.js";
import {
  CheckedCurves,
  type Curves,
  type CurvesInput,
  type DenseCurves,
  isDenseInput,
  type LongCurves,
  oddityWarnings,
  readColumnTimes,
  readCurves,
  readRowIds,
  takeSubjects,
} from "./curves.js";
import { CovariaError } from "./errors.js";
import type { Warning } from "./fit.js";
import { type Matrix, notFinite, readMatrix, takeRows } from "./matrix.js";
import type { Id } from "./subjects.js";
import { show } from "./text.js";

interface Table {
  readonly t: Float64Array;
  readonly y: Matrix;
}

/** One of several sets of curves. Dense ones stay a matrix until their `curves` are asked for. */
export class CurveSet {
  #curves: Curves | undefined;

  private constructor(
    readonly name: string,
    readonly ids: readonly Id[],
    private readonly stored: Curves | Table,
  ) {}

  static read(name: string, input: CurvesInput): CurveSet {
    return inSet(name, () => {
      if (!isDenseInput(input)) {
        const curves = readCurves(input);
        return new CurveSet(name, curves.ids, curves);
      }
      const y = readMatrix(input.y, "y");
      const bad = Math.max(y.data.indexOf(Infinity), y.data.indexOf(-Infinity));
      if (bad >= 0)
        throw notFinite(
          y.data[bad],
          `Row ${Math.floor(bad / y.cols)}, column ${bad % y.cols} of y`,
        );
      const t = readColumnTimes(input.t, y.cols);
      return new CurveSet(name, readRowIds(input.id, y.rows), { t, y });
    });
  }

  /** Whether the subject at this position has a value. */
  has(subject: number): boolean {
    const { stored } = this;
    if ("offsets" in stored) return stored.offsets[subject + 1] > stored.offsets[subject];
    const { cols, data } = stored.y;
    return data.subarray(subject * cols, (subject + 1) * cols).some((y) => !Number.isNaN(y));
  }

  /** The positions of the subjects that have a value. */
  get present(): number[] {
    return range(this.ids.length).filter((subject) => this.has(subject));
  }

  /** The observations, subject by subject in the order of `ids`. */
  get curves(): Curves {
    const { stored, ids } = this;
    this.#curves ??= "offsets" in stored ? { ...stored, ids } : readCurves({ ...stored, id: ids });
    return this.#curves;
  }

  /** As the input of another method. Long curves have no row for a subject without a value. */
  get input(): LongCurves | DenseCurves {
    const { stored, ids } = this;
    if (!("offsets" in stored)) return { ...stored, id: ids };
    const { present } = this;
    const offsets = Int32Array.from([0, ...present.map((i) => stored.offsets[i + 1])]);
    return new CheckedCurves({ ...stored, ids: present.map((i) => ids[i]), offsets, missing: 0 });
  }

  /** What reading left out, and `input` therefore no longer shows. */
  get warnings(): Warning[] {
    if (!("offsets" in this.stored)) return [];
    const { t, missing } = this.stored;
    return oddityWarnings({ used: t.length, missing, empty: 0, single: 0, repeated: 0 });
  }

  /** The listed subjects, where −1 is one without values. New `ids` tell repeated ones apart. */
  take(subjects: readonly number[], ids = subjects.map((i) => this.ids[i])): CurveSet {
    const { stored, name } = this;
    const isWhole = subjects.length === this.ids.length && subjects.every((i, k) => i === k);
    if (isWhole) return new CurveSet(name, ids, stored);
    if (!("offsets" in stored))
      return new CurveSet(name, ids, { t: stored.t, y: rowsOrGaps(stored.y, subjects) });
    const empty = this.ids.length;
    const padded = { ...stored, offsets: Int32Array.from([...stored.offsets, stored.t.length]) };
    const taken = takeSubjects(
      padded,
      subjects.map((i) => (i < 0 ? empty : i)),
    );
    return new CurveSet(name, ids, { ...taken, missing: stored.missing });
  }
}

/** The listed rows, with NaN throughout for −1. */
export function rowsOrGaps<Kind extends Matrix>(matrix: Kind, rows: readonly number[]): Kind {
  const { cols, data } = takeRows(
    matrix,
    rows.map((row) => Math.max(row, 0)),
  );
  for (const [i, row] of rows.entries())
    if (row < 0) data.fill(Number.NaN, i * cols, (i + 1) * cols);
  return { ...matrix, rows: rows.length, data };
}

/** Runs work on one set of curves, whose errors then name it. */
export function inSet<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof CovariaError) || cause.code === "CANCELLED") throw cause;
    throw new CovariaError(cause.code, `In ${show(name)}: ${cause.message}`, { cause });
  }
}

export function warningsInSet(name: string, warnings: readonly Warning[]): Warning[] {
  return warnings.map(({ code, message }) => ({ code, message: `In ${show(name)}: ${message}` }));
}
