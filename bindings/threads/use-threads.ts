import { compileShared, replaceEngine } from "../engine.js";
import { CovariaError } from "../errors.js";
import { obstacleToThreads, processorCount } from "./host.js";
import { ThreadTeam } from "./team.js";

export interface ThreadStatus {
  /** The threads that fits will use, the calling one included. */
  readonly threads: number;
  /** Why that is fewer than were asked for. */
  readonly reason?: string;
}

const MOST_THREADS = 64;

let latest: Promise<unknown> | undefined;

/**
 * From now on, the ordinary synchronous calls of this thread share their heavy kernels among `count`
 * threads. Results are the same, to the bit, for any count. Where memory cannot be shared, fits stay
 * on one thread and the result says why. `useThreads(1)` ends the workers.
 *
 * @param count Default: one for each processor.
 * @example
 * const { threads, reason } = await useThreads(4);
 * covariance(rows);
 */
export async function useThreads(
  count: number = Math.min(processorCount(), MOST_THREADS),
): Promise<ThreadStatus> {
  if (!(Number.isInteger(count) && count >= 1 && count <= MOST_THREADS)) {
    const message = `useThreads takes a whole number from 1 to ${MOST_THREADS}, not ${String(count)}.`;
    throw new CovariaError("INVALID_OPTION", message);
  }
  // Calls take effect in order, and never in the middle of a fit.
  const status = Promise.resolve(latest).then(() => switchTo(count));
  latest = status;
  return status;
}

async function switchTo(count: number): Promise<ThreadStatus> {
  replaceEngine();
  if (count === 1) return { threads: 1 };
  const reason = obstacleToThreads();
  if (reason) return { threads: 1, reason };
  let team: ThreadTeam | undefined;
  try {
    const module = await compileShared();
    team = new ThreadTeam(module, count);
    await team.ready;
    replaceEngine(team.engine, () => new ThreadTeam(module, count).engine);
    return { threads: count };
  } catch (error) {
    team?.stop();
    return { threads: 1, reason: `The workers could not be started (${String(error)}).` };
  }
}
