// What `Moments` keeps of its rows: running sums, a sum for each fold, or the latest rows themselves.
import { range, tabulate } from "../data/arrays.js";
import { firstBadEntry, type NamedMatrix, rowRange, takeRows } from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import { hashNumbers } from "../numeric/hash.js";
import { isAllFinite } from "./missing.js";
import { accumulate, type MomentState, merged, readState } from "./moment-state.js";

export interface Batch {
  readonly matrix: NamedMatrix;
  readonly weights?: Float64Array;
  readonly fold?: number;
}

export type Columns = Pick<NamedMatrix, "cols" | "columnNames">;
type State = MomentState | undefined;

export interface Keeper {
  /** Undefined before the first row. */
  columns(): Columns | undefined;
  /** A batch that is refused leaves nothing behind. */
  add(batch: Batch): void;
  /** The other's rows count as the later ones. */
  merge(other: this): void;
  total(): State;
  save(): object;
  restore(saved: Saved): void;
}

const REMEDY = "Leave such rows out of the batch.";

function joined(first: State, second: State): State {
  return first && second ? merged(first, second) : (first ?? second);
}

function columnsOf(state: State): Columns | undefined {
  return state && { cols: state.origin.length, columnNames: state.columnNames };
}

function requireFinite(matrix: NamedMatrix): void {
  if (!isAllFinite(matrix.data)) throw firstBadEntry(matrix, "the data", REMEDY);
}

/** Every row so far. With a half-life h, a row's weight halves with each h rows that follow it. */
export class RunningKeeper implements Keeper {
  private state: State;
  private rows = 0;

  constructor(private readonly halfLife?: number) {}

  columns(): Columns | undefined {
    return columnsOf(this.state);
  }

  add({ matrix, weights }: Batch): void {
    const { rows } = matrix;
    const each = this.halfLife
      ? tabulate(rows, (i) => this.decay(rows - 1 - i) * (weights?.[i] ?? 1))
      : weights;
    this.state = accumulate(this.aged(rows), matrix, each, REMEDY);
    this.rows += rows;
  }

  merge(other: this): void {
    this.state = joined(this.aged(other.rows), other.state);
    this.rows += other.rows;
  }

  /** Under a half-life the count is the effective one, (Σw)²/Σw². Rows can fade away altogether. */
  total(): State {
    const { state } = this;
    if (!state || !this.halfLife) return state;
    const { weight, squaredWeight } = state;
    if (squaredWeight === 0) return undefined;
    return { ...state, count: Math.max(1, Math.round(weight * (weight / squaredWeight))) };
  }

  save(): object {
    return { state: this.state, rows: this.halfLife && this.rows };
  }

  restore(saved: Saved): void {
    const state = saved.optional("state");
    this.state = state && readState(state);
    if (this.halfLife) this.rows = saved.field("rows").count();
  }

  private decay(age: number): number {
    return 2 ** (-age / (this.halfLife ?? Infinity));
  }

  /** Scaling all the weights changes neither the mean nor the spread. */
  private aged(age: number): State {
    const { state } = this;
    if (!state || !this.halfLife) return state;
    const factor = this.decay(age);
    const squaredWeight = state.squaredWeight * factor * factor;
    return squaredWeight > 0
      ? { ...state, weight: state.weight * factor, squaredWeight }
      : undefined;
  }
}

/** One fold held out, and the others together. */
export interface MomentSplit {
  readonly training: MomentState;
  readonly heldOut: MomentState;
}

/** A row's fold follows from its values, so neither its position nor its shard matters. */
export class FoldKeeper implements Keeper {
  private folds: State[];

  constructor(
    count: number,
    private readonly seed: number,
  ) {
    this.folds = new Array(count).fill(undefined);
  }

  columns(): Columns | undefined {
    return columnsOf(this.folds.find((state) => state?.columnNames) ?? this.folds.find(Boolean));
  }

  add({ matrix, weights, fold }: Batch): void {
    requireFinite(matrix);
    const dealt: number[][] = this.folds.map(() => []);
    for (let i = 0; i < matrix.rows; i++) {
      const row = rowRange(matrix, i, i + 1).data;
      dealt[fold ?? hashNumbers(row, this.seed) % dealt.length].push(i);
    }
    this.folds = dealt.map((rows, k) => {
      if (rows.length === 0) return this.folds[k];
      const own = weights && Float64Array.from(rows, (i) => weights[i]);
      return accumulate(this.folds[k], takeRows(matrix, rows), own, REMEDY);
    });
  }

  merge(other: this): void {
    this.folds = this.folds.map((state, k) => joined(state, other.folds[k]));
  }

  total(): State {
    return this.folds.reduce(joined);
  }

  /** Each training set joins the folds before with those after, so that nothing is subtracted. */
  splits(): MomentSplit[] {
    const { folds } = this;
    const after: State[] = [];
    for (let k = folds.length - 1; k > 0; k--) after[k - 1] = joined(folds[k], after[k]);
    let before: State;
    return folds.flatMap((heldOut, k) => {
      const training = joined(before, after[k]);
      before = joined(before, heldOut);
      return training && heldOut ? [{ training, heldOut }] : [];
    });
  }

  save(): object {
    return { states: this.folds.map((state) => ({ state })) };
  }

  restore(saved: Saved): void {
    let p: number | undefined;
    this.folds = saved.field("states").list((fold) => {
      const field = fold.optional("state");
      const state = field && readState(field, p);
      p ??= state?.origin.length;
      return state;
    }, this.folds.length);
  }
}

/** Consecutive rows of a window, with their moments once those have been asked for. */
interface Stretch extends Required<Omit<Batch, "fold">> {
  moments?: { readonly state: State };
}

/**
 * The latest rows, in stretches whose moments are kept. Only the first and the last change from
 * one row to the next. Nothing is subtracted, so a row that has left leaves no rounding behind.
 */
export class WindowKeeper implements Keeper {
  private stretches: Stretch[] = [];

  constructor(private readonly window: number) {}

  columns(): Columns | undefined {
    return this.stretches.at(-1)?.matrix;
  }

  add({ matrix, weights = new Float64Array(matrix.rows).fill(1) }: Batch): void {
    requireFinite(matrix);
    const { stretches, window } = this;
    // Long enough that a stretch's moments take less room than its rows, and few need merging.
    const length = Math.max(matrix.cols, Math.ceil(4 * Math.sqrt(window)));
    const latest = part({ matrix, weights }, Math.max(0, matrix.rows - window));
    const isOpen = (stretches.at(-1)?.matrix.rows ?? length) < length;
    const columnNames = this.columns()?.columnNames ?? matrix.columnNames;
    const fresh = concatenated([...stretches.splice(isOpen ? -1 : Infinity), latest], columnNames);
    for (const k of range(Math.ceil(fresh.matrix.rows / length)))
      stretches.push(part(fresh, k * length, (k + 1) * length));

    let excess = stretches.reduce((rows, stretch) => rows + stretch.matrix.rows, -window);
    while (excess >= stretches[0].matrix.rows) excess -= stretches.splice(0, 1)[0].matrix.rows;
    if (excess > 0) stretches[0] = part(stretches[0], excess);
  }

  merge(other: this): void {
    for (const stretch of [...other.stretches]) this.add(stretch);
  }

  total(): State {
    return this.stretches.reduce<State>((total, stretch) => {
      stretch.moments ??= { state: accumulate(undefined, stretch.matrix, stretch.weights, REMEDY) };
      return joined(total, stretch.moments.state);
    }, undefined);
  }

  save(): object {
    const columns = this.columns();
    return { latest: columns && concatenated(this.stretches, columns.columnNames) };
  }

  restore(saved: Saved): void {
    const latest = saved.optional("latest");
    if (!latest) return;
    const field = latest.field("matrix");
    const matrix = field.matrix(field.field("rows").count(1), field.field("cols").count(1));
    const columnNames = field.optional("columnNames")?.list((name) => name.text(), matrix.cols);
    const weights = latest.field("weights").vector(matrix.rows, 0);
    this.add({ matrix: { ...matrix, columnNames }, weights });
  }
}

function part({ matrix, weights }: Stretch, start: number, end = Infinity): Stretch {
  const rows = rowRange(matrix, start, Math.min(end, matrix.rows));
  return { matrix: { ...matrix, ...rows }, weights: weights.subarray(start, start + rows.rows) };
}

function concatenated(stretches: readonly Stretch[], columnNames?: readonly string[]): Stretch {
  const { cols } = stretches[0].matrix;
  const rows = stretches.reduce((total, { matrix }) => total + matrix.rows, 0);
  const [data, weights] = [new Float64Array(rows * cols), new Float64Array(rows)];
  let row = 0;
  for (const stretch of stretches) {
    data.set(stretch.matrix.data, row * cols);
    weights.set(stretch.weights, row);
    row += stretch.matrix.rows;
  }
  return { matrix: { rows, cols, data, columnNames }, weights };
}
