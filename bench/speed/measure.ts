// Timing, and the rows of the benchmark's table.
import { spawnSync } from "node:child_process";
import { formatNumber } from "../../src/data/text.js";
import type { PeerTiming } from "../peers/run.js";

export interface Row {
  readonly job: string;
  /** NaN for a figure that is not a time. */
  readonly seconds: number;
  /** What the figure is set against. */
  readonly against: string;
  readonly result: string;
  readonly target: string;
  /** Undefined where there is no target. */
  readonly met?: boolean;
  /** The largest difference between the answers, relative to their largest entry. */
  readonly difference?: number;
}

/** The default export of each file in jobs/. Figures that rows do not suit come as Markdown. */
export type Benchmark = () => Row[] | Promise<Row[] | string>;

export interface Timed<Result> {
  readonly seconds: number;
  readonly result: Result;
}

/** The best time of `work` over repeats that fill about three seconds, as the peers are timed. */
export function timed<Result>(work: () => Result): Timed<Result> {
  let [best, total] = [Infinity, 0];
  for (let repeats = 1; ; repeats++) {
    const start = performance.now();
    const result = work();
    const seconds = (performance.now() - start) / 1000;
    best = Math.min(best, seconds);
    total += seconds;
    if (total >= 3 || repeats === 5000) return { seconds: best, result };
  }
}

export interface Comparison {
  readonly job: string;
  readonly ours: Timed<ArrayLike<number>>;
  /** Undefined when the peer is not installed. */
  readonly theirs:
    | (Omit<PeerTiming, "answer"> & { readonly answer: ArrayLike<number> })
    | undefined;
  /** The answers have to agree to this, or the benchmark fails. */
  readonly tolerance: number;
  /** The least ratio of the peer's time to ours. Below 1, the peer is allowed to be faster. */
  readonly target?: number;
}

export function compare({ job, ours, theirs, tolerance, target }: Comparison): Row {
  const base = {
    job,
    seconds: ours.seconds,
    target: target ? `at worst ${describeRatio(target)}` : "",
  };
  if (!theirs) return { ...base, against: "(peer not installed)", result: "" };
  const difference = relativeDifference(ours.result, theirs.answer);
  if (!(difference <= tolerance)) {
    throw new Error(`${job}: the answer differs from that of ${theirs.peer} by ${difference}.`);
  }
  const ratio = theirs.seconds / ours.seconds;
  const against = `${theirs.peer}: ${formatTime(theirs.seconds)}`;
  return {
    ...base,
    against,
    result: describeRatio(ratio),
    met: target ? ratio >= target : undefined,
    difference,
  };
}

/** A row for "linear in size": `factor` times the data may take at most 1.5 times that much longer. */
export function growth(job: string, small: number, large: number, factor: number): Row {
  return {
    job,
    seconds: large,
    against: `1/${factor} of the size: ${formatTime(small)}`,
    result: `${formatNumber(large / small, 3)}× the time`,
    target: `linear (≤ ${1.5 * factor}×)`,
    met: large / small <= 1.5 * factor,
  };
}

export interface Isolated {
  readonly seconds: number;
  /** The peak resident memory of the whole process, input included, in millions of bytes. */
  readonly megabytes: number;
}

/** Runs a program of programs/ in a process of its own. It has to end by calling `reportRun`. */
export function runIsolated(program: string, ...args: (string | number)[]): Isolated {
  const command = ["scripts/run.js", `bench/speed/programs/${program}.ts`, ...args.map(String)];
  const run = spawnSync(process.execPath, command, { encoding: "utf8" });
  if (run.status !== 0) throw new Error(`${program} failed:\n${run.stderr}`);
  return JSON.parse(run.stdout);
}

export function reportRun(work: () => unknown): void {
  const start = performance.now();
  work();
  const seconds = (performance.now() - start) / 1000;
  console.log(
    JSON.stringify({ seconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }),
  );
}

export function memoryRow(job: string, { seconds, megabytes }: Isolated, limit: number): Row {
  const result = `${Math.round(megabytes)} MB`;
  return {
    job,
    seconds,
    against: "peak memory of the process",
    result,
    target: `< ${limit} MB`,
    met: megabytes < limit,
  };
}

export function formatTime(seconds: number): string {
  if (seconds >= 1) return `${formatNumber(seconds, 3)} s`;
  return seconds >= 1e-3
    ? `${formatNumber(1e3 * seconds, 3)} ms`
    : `${formatNumber(1e6 * seconds, 3)} µs`;
}

function describeRatio(ratio: number): string {
  return ratio >= 1 ? `${formatNumber(ratio, 3)}× faster` : `${formatNumber(1 / ratio, 3)}× slower`;
}

export function relativeDifference(ours: ArrayLike<number>, theirs: ArrayLike<number>): number {
  if (ours.length !== theirs.length || ours.length === 0) return Number.NaN;
  let [gap, size] = [0, 0];
  for (let i = 0; i < ours.length; i++) {
    gap = Math.max(gap, Math.abs(ours[i] - theirs[i]));
    size = Math.max(size, Math.abs(theirs[i]));
  }
  return gap / size;
}
