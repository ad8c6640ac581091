/** @module covaria/cluster */

export type { ShardedFit, ShardJobOptions } from "../pool/shards/passes.js";
export { type Cluster, connectCluster } from "./cluster.js";
export type { ClusterOptions, WorkerOptions } from "./options.js";
export { type ClusterWorker, startWorker } from "./worker.js";
