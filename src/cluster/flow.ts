// A tree of steps as a BullMQ flow: submitted, watched, and then removed.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { FlowJob, FlowJobNode, FlowProducer, Job } from "bullmq";
import { CovariaError } from "../data/errors.js";
import { errorOf } from "../pool/messages.js";
import { atStep, type RunTree, type Tree, type Watcher } from "../pool/shards/passes.js";
import { type Link, RELEASE, type StepData } from "./connection.js";

/** A crash is tried again, perhaps on another machine. A bad shard is not. */
const ATTEMPTS = 3;
/** What a submitter that has died leaves behind is dropped after this many seconds. */
const KEPT = { age: 86_400 };
const POLL_MILLISECONDS = 100;
const REMOVAL_MILLISECONDS = 3000;

export function runOnCluster(link: Link, producer: FlowProducer): RunTree {
  return async (pass, tree, watcher) => {
    const root = randomUUID();
    const flow = flowOf(link.queue.name, tree, root, { root, pass });
    try {
      return await unlessAborted(resultOf(link, producer, flow, watcher), watcher.signal);
    } finally {
      await remove(link, flow);
    }
  };
}

/** A parent keeps one result for each child's id, so a step that is delivered twice counts once. */
function flowOf(
  queueName: string,
  { step, parts }: Tree,
  id: string,
  { root, pass }: Pick<StepData, "root" | "pass">,
): FlowJob {
  const own = parts.map(({ step: { shard } }, k) => ({ id: `${id}.${k}`, shard }));
  const data: StepData = { step, parts: own, root, pass, release: RELEASE };
  const isRoot = id === root;
  const opts = {
    jobId: id,
    attempts: ATTEMPTS,
    failParentOnFailure: !isRoot,
    removeOnComplete: isRoot ? KEPT : true,
    removeOnFail: KEPT,
  };
  const children = parts.map(
    (part, k) => flowOf(queueName, part, own[k].id, { root }) as FlowJobNode,
  );
  return { name: step.kind, queueName, data, opts, children };
}

/** Asking for the state, unlike listening for events, misses nothing while Redis restarts. */
async function resultOf(
  link: Link,
  producer: FlowProducer,
  flow: FlowJob,
  { signal, report }: Watcher,
): Promise<string> {
  const { queue, unavailable } = link;
  const { root, parts }: StepData = flow.data;
  const ask = <T>(command: Promise<T>): Promise<T> =>
    command.catch((error) => Promise.reject(unavailable(error)));
  for (let job: Job | undefined; ; await sleep(POLL_MILLISECONDS)) {
    const state = await ask(queue.getJobState(root));
    signal.throwIfAborted();
    if (state === "failed") throw await ask(failureOf(link, root));
    const finished = state === "completed" && (await ask(queue.getJob(root)))?.returnvalue;
    if (finished) return finished;
    // At the start, and again if Redis has come back without it.
    if (!job || state === "unknown") job = (await ask(producer.add(flow))).job;
    const { processed = 0 } = await ask(job.getDependenciesCount({ processed: true }));
    report(processed, Math.max(parts.length, 1));
  }
}

/** A parent fails with its child, so the cause lies at the bottom. */
async function failureOf(link: Link, id: string): Promise<CovariaError> {
  const job = await link.queue.getJob(id);
  if (!job)
    return new CovariaError("WORKER_FAILED", "A step failed, and Redis has lost the reason.");
  for (const part of job.data.parts)
    if ((await link.queue.getJobState(part.id)) === "failed") return failureOf(link, part.id);
  const reason = job.failedReason;
  // BullMQ's own reasons, such as that the step's workers kept dying, are not JSON.
  return atStep(
    job.data.step,
    errorOf(reason.startsWith("{") ? JSON.parse(reason) : { message: reason }),
  );
}

/** Steps that are running cannot be removed, so they get a little while to end. */
async function remove({ queue }: Link, flow: FlowJob): Promise<void> {
  const signal = AbortSignal.timeout(REMOVAL_MILLISECONDS);
  const { root }: StepData = flow.data;
  const removal = async (): Promise<void> => {
    if (await queue.remove(root)) return;
    await (await queue.getJob(root))?.removeUnprocessedChildren();
    // That may have taken a running step's parent, so the root no longer leads to every step.
    for (let left = [root, ...stepsBelow(flow)]; !signal.aborted; await sleep(POLL_MILLISECONDS)) {
      const removed = await Promise.all(left.map((id) => queue.remove(id)));
      left = left.filter((_, k) => !removed[k]);
      if (left.length === 0) return;
    }
  };
  // The outcome of the pass matters more than its tidying.
  await unlessAborted(removal(), signal).catch(() => {});
}

function stepsBelow({ data, children = [] }: FlowJob | FlowJobNode): string[] {
  return [...(data as StepData).parts.map(({ id }) => id), ...children.flatMap(stepsBelow)];
}

/** A command waits while Redis is away, and a signal must not wait with it. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    signal.addEventListener("abort", onAbort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}
