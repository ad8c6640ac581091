import type { OptionTable } from "../data/options.js";
import { type PoolOptions, poolOptions } from "../pool/options.js";

export interface ClusterOptions {
  /** `redis://host:port`, or `rediss://` for TLS, with any password and database. No default. */
  redis: string;
  /** Workers take the jobs of their own queue. Default `"covaria"`. */
  queue?: string;
}

export const clusterOptions: OptionTable<ClusterOptions> = {
  redis: { accepts: [{ type: "text" }], help: "the cluster's Redis, as redis://host:port" },
  queue: { accepts: [{ type: "text" }], help: "the name of its queue (default covaria)" },
};

export interface WorkerOptions
  extends ClusterOptions,
    Pick<PoolOptions, "workers" | "memoryLimit"> {
  /** The folder of the shards. Nothing outside it is read. Default: the current one. */
  data?: string;
  /** Milliseconds of silence after which its steps go to another worker. Default 30,000. */
  lockDuration?: number;
  /** Told of each step that starts or fails, and of trouble with Redis. */
  log?: (line: string) => void;
}

export const workerOptions: OptionTable<WorkerOptions> = {
  ...clusterOptions,
  data: {
    accepts: [{ type: "text" }],
    help: "the folder of the shards; nothing outside it is read (default .)",
  },
  workers: poolOptions.workers,
  memoryLimit: poolOptions.memoryLimit,
  lockDuration: {
    accepts: [{ type: "number", integer: true, min: 100, max: 86_400_000 }],
    help: "milliseconds of silence after which its steps go to another worker (default 30000)",
  },
  log: { accepts: [{ type: "custom", expected: "a function" }], help: "told of each step" },
};
