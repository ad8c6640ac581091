// Redis and BullMQ. They are optional, so they are loaded only when a cluster is asked for.

import type * as BullMq from "bullmq";
import type { Redis } from "ioredis";
import manifest from "../../package.json" with { type: "json" };
import { CovariaError, invalidOption } from "../data/errors.js";
import type { Step } from "../pool/shards/steps.js";
import type { ClusterOptions } from "./options.js";

/** A step in Redis. It holds the shard's location, and never its data. */
export interface StepData {
  readonly step: Step;
  /** The jobs whose results it takes, in order. */
  readonly parts: readonly { readonly id: string; readonly shard: string }[];
  /** The last job of the pass, which alone holds what they all share. */
  readonly root: string;
  readonly pass?: string;
  /** States of different releases must not meet. */
  readonly release: string;
}

export const RELEASE: string = manifest.version;

export interface Link {
  readonly bullmq: typeof BullMq;
  readonly connection: Redis;
  readonly queue: BullMq.Queue<StepData, string>;
  /** The error for a command that Redis did not carry out. */
  unavailable(cause: unknown): CovariaError;
  close(): Promise<void>;
}

const RETRY_MILLISECONDS = 500;

/** Fails at once if Redis is not there. Later, a command waits `patience` seconds for its return. */
export async function connect(
  { redis, queue: name = "covaria" }: ClusterOptions,
  patience?: number,
): Promise<Link> {
  const { host } = addressOf(redis);
  if (!/^[\w.-]+$/.test(name))
    throw invalidOption("queue must be letters, digits, dots and dashes.");
  const [bullmq, { Redis }] = await Promise.all([import("bullmq"), import("ioredis")]).catch(
    (cause) => {
      const message = "A cluster needs two more packages: npm install bullmq ioredis";
      throw new CovariaError("CLUSTER_UNAVAILABLE", message, { cause });
    },
  );
  // The URL may hold a password, so messages give only its host.
  const unavailable = (cause: unknown): CovariaError =>
    new CovariaError("CLUSTER_UNAVAILABLE", `Redis at ${host} failed: ${(cause as Error).message}`);
  const connection = new Redis(redis, {
    lazyConnect: true,
    retryStrategy: () => RETRY_MILLISECONDS,
    maxRetriesPerRequest: patience ? (1000 * patience) / RETRY_MILLISECONDS : null,
  });
  let reason: unknown;
  connection.on("error", (error) => {
    reason = error;
  });
  await connection.connect().catch((error) => {
    connection.disconnect();
    throw unavailable(reason ?? error);
  });
  // Each event repeats its job's result, and nothing here reads them.
  const streams = { events: { maxLen: 1 } };
  const queue = new bullmq.Queue<StepData, string>(name, { connection, streams });
  // The command that needs the connection reports its loss.
  queue.on("error", () => {});
  const close = async (): Promise<void> => {
    await queue.close();
    connection.disconnect();
  };
  return { bullmq, connection, queue, unavailable, close };
}

function addressOf(redis: unknown): URL {
  const url = typeof redis === "string" && URL.canParse(redis) ? new URL(redis) : undefined;
  if (url?.hostname && /^rediss?:$/.test(url.protocol)) return url;
  throw invalidOption("redis must be a URL of the form redis://host:port. There is no default.");
}
