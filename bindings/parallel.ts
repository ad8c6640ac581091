// Independent pieces of work, such as folds or groups of subjects, on whatever threads there are.
// Callers cut their work by its size alone, so that the result is the same for any number of threads.
import { engine, type Later, withKernels } from "./engine.js";
import { holdingScopes, type Workspace, withWorkspace, workspaceInUse } from "./workspace.js";

export type { Later };

/** In floating-point operations: less is not worth posting, and more is better split in its kernels. */
const SMALLEST_TASK = 5e4;
const SMALLEST_JOB = 4e6;
const LARGEST_TASK = 2e10;
/** A wave of tasks ends at the first size once it gives every thread two, and at the second anyway. */
const [WAVE_BYTES, MOST_WAVE_BYTES] = [2 ** 25, 2 ** 29];
const MOST_PIECES = 16;
/** The fewest observations in a piece, where each takes little work. */
export const POINTS_PER_PIECE = 2 ** 15;

let isPosting = false;

/**
 * Starts a task for each item, and returns their results in order. A task prepares its blocks in the
 * workspace, hands its heavy kernels to `defer`, and returns the function that reads the outcome.
 *
 * @param operations Roughly the work that one task defers.
 */
export function inParallel<Item, Result>(
  items: readonly Item[],
  operations: number,
  start: (workspace: Workspace, item: Item) => Later<Result>,
): Result[] {
  const { team } = engine();
  const isWorthIt =
    operations >= Math.max(SMALLEST_TASK, SMALLEST_JOB / items.length) && operations < LARGEST_TASK;
  if (!team || isPosting || items.length < 2 || !isWorthIt) {
    return items.map((item) => withWorkspace((scope) => start(scope, item)()));
  }
  const results: Result[] = [];
  while (results.length < items.length) {
    withWorkspace((scope) => {
      const mark = workspaceInUse();
      const wave: Later<Result>[] = [];
      isPosting = true;
      try {
        while (results.length + wave.length < items.length) {
          wave.push(start(scope, items[results.length + wave.length]));
          const isEven = wave.length % (2 * team.size) === 0;
          if (workspaceInUse() - mark > (isEven ? WAVE_BYTES : MOST_WAVE_BYTES)) break;
        }
      } finally {
        isPosting = false;
        team.join();
      }
      for (const read of wave) results.push(read());
    });
  }
  return results;
}

/**
 * Runs the kernels that `work` calls, in order, now or on another thread; the function returned waits
 * for them, and gives the last one's value. `work` may fill blocks that it allocates, but must read
 * nothing that a kernel gives. Wait before the scope ends.
 */
export function defer(work: () => unknown): Later<number> {
  const { team } = engine();
  if (team && isPosting) {
    return team.record((recorder) => holdingScopes(() => withKernels(recorder, work)));
  }
  const value = work();
  return () => value as number;
}

/** Cuts `count` things into a few equal runs [start, end) of at least `least` each, or into one. */
export function piecesOf(count: number, least: number): [start: number, end: number][] {
  const pieces = Math.min(MOST_PIECES, 2 ** Math.floor(Math.log2(Math.max(1, count / least))));
  const cut = (piece: number): number => Math.floor((piece * count) / pieces);
  return Array.from({ length: pieces }, (_, piece) => [cut(piece), cut(piece + 1)]);
}
