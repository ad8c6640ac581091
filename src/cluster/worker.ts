// One machine of a cluster. Steps run on a pool's threads, so this one is free to renew their locks.

import { opendir } from "node:fs/promises";
import { resolve } from "node:path";
import type { Job } from "bullmq";
import { CovariaError } from "../data/errors.js";
import { checkOptions } from "../data/options.js";
import { fileError } from "../io/files.js";
import { failureOf } from "../pool/messages.js";
import { nodeScheduler } from "../pool/node-threads.js";
import type { Scheduler } from "../pool/scheduler.js";
import { connect, type Link, RELEASE, type StepData } from "./connection.js";
import { type WorkerOptions, workerOptions } from "./options.js";

export interface ClusterWorker {
  /** Takes no more steps, and ends once those that it has are done. */
  close(): Promise<void>;
}

/** A step whose workers die this many times is taken to be what kills them. */
const MOST_STALLS = 3;

/** What `covaria worker` runs. It outlasts any absence of Redis but one at its start. */
export async function startWorker(options: WorkerOptions): Promise<ClusterWorker> {
  checkOptions("startWorker", workerOptions, options);
  const { data = ".", workers, memoryLimit, lockDuration = 30_000, log } = options;
  const folder = resolve(data);
  await opendir(folder).then(
    (listing) => listing.close(),
    (error) => Promise.reject(fileError(data, "read", error)),
  );
  const link = await connect(options);
  const scheduler = nodeScheduler({ workers, memoryLimit });
  const { bullmq, connection, queue } = link;

  const take = async (job: Job<StepData, string>): Promise<string> => {
    const { kind, shard } = job.data.step;
    log?.(`${kind} ${shard}`);
    try {
      return await takeJob(job, link, scheduler, folder);
    } catch (error) {
      const failure = failureOf(error);
      log?.(`failed: ${failure.message}`);
      const mayPass = !failure.code || failure.code === "WORKER_FAILED";
      throw new (mayPass ? Error : bullmq.UnrecoverableError)(JSON.stringify(failure));
    }
  };
  const worker = new bullmq.Worker(queue.name, take, {
    connection,
    concurrency: scheduler.settings.workers,
    lockDuration,
    stalledInterval: lockDuration,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: 500,
  });
  let last: string | undefined;
  worker.on("error", ({ message }) => {
    if (message !== last) log?.(`Redis: ${message}`);
    last = message;
  });
  await worker.waitUntilReady();
  return {
    async close() {
      // Without Redis no result could be handed in, so there is nothing to wait for.
      await worker.close(connection.status !== "ready");
      await Promise.all([scheduler.close(true), link.close()]);
    },
  };
}

async function takeJob(
  job: Job<StepData, string>,
  { queue }: Link,
  scheduler: Scheduler,
  folder: string,
): Promise<string> {
  const { step, root, release } = job.data;
  if (release !== RELEASE) {
    const message = `A worker runs Covaria ${RELEASE}, and the job is from ${release}. Use one release.`;
    throw new CovariaError("CLUSTER_UNAVAILABLE", message);
  }
  const pass = job.data.pass ?? (await queue.getJob(root))?.data.pass;
  if (!pass) throw new CovariaError("CANCELLED", "The step's fit has been withdrawn.");
  const results = await job.getChildrenValues<string>();
  const parts = job.data.parts.map(({ id, shard }) => ({
    shard,
    result: results[queue.toKey(id)],
  }));
  return (await scheduler.submit(
    { name: "takeStep", args: [pass, step, parts, folder] },
    {},
  )) as string;
}
