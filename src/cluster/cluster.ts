import { checkOptions } from "../data/options.js";
import { type FitShards, shardFitter } from "../pool/shards/passes.js";
import { connect } from "./connection.js";
import { runOnCluster } from "./flow.js";
import { type ClusterOptions, clusterOptions } from "./options.js";

export interface Cluster {
  /** Each worker looks for the shards beneath its own data folder. With no worker, it waits. */
  readonly fitShards: FitShards;
  /** How many workers are connected. */
  countWorkers(): Promise<number>;
  close(): Promise<void>;
}

/** How long a fit waits for Redis to come back, in seconds. */
const PATIENCE = 60;

/**
 * Submits fits on shards to the machines that run `covaria worker`.
 *
 * @example
 * const cluster = await connectCluster({ redis: process.env.REDIS_URL });
 * const { fit } = await cluster.fitShards("pace", ["2023.parquet", "2024.parquet"]);
 * await cluster.close();
 */
export async function connectCluster(options: ClusterOptions): Promise<Cluster> {
  checkOptions("connectCluster", clusterOptions, options);
  const link = await connect(options, PATIENCE);
  const producer = new link.bullmq.FlowProducer({ connection: link.connection });
  // The command that needs the connection reports its loss.
  producer.on("error", () => {});
  return {
    fitShards: shardFitter(runOnCluster(link, producer)),
    countWorkers: () =>
      link.queue.getWorkersCount().catch((error) => Promise.reject(link.unavailable(error))),
    close: () => producer.close().finally(link.close),
  };
}
