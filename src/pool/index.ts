/** @module covaria/pool */

import { nodeScheduler } from "./node-threads.js";
import type { PoolOptions } from "./options.js";
import { type Pool, poolOn } from "./pool.js";
import { runOnPool } from "./shards/local.js";
import { type FitShards, shardFitter } from "./shards/passes.js";

export type { FitJobOptions, JobOptions, PoolOptions } from "./options.js";
export type { MethodName, Pool } from "./pool.js";
export type { PoolStats } from "./scheduler.js";
export type { ShardedFit, ShardJobOptions } from "./shards/passes.js";

export interface NodePool extends Pool {
  /** Not in browsers, which have no paths. */
  readonly fitShards: FitShards;
}

/**
 * Threads that run many fits at once, and leave the caller's event loop free. Idle ones do not keep
 * the process alive.
 *
 * @example
 * const pool = createPool({ maxQueue: 100, timeout: 5000 });
 * const fit = await pool.pace({ id, t, y }, { components: 3 }, { signal });
 */
export function createPool(options: PoolOptions = {}): NodePool {
  const scheduler = nodeScheduler(options);
  return { ...poolOn(scheduler), fitShards: shardFitter(runOnPool(scheduler), options.timeout) };
}
