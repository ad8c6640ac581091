// A fit on shards as its submitter sees it: one tree of steps after another, wherever those run.
import { normalize } from "node:path";
import { load } from "../../catalog/load.js";
import { shardingOf } from "../../catalog/sharded.js";
import { range } from "../../data/arrays.js";
import { CovariaError, invalidInput } from "../../data/errors.js";
import type { Fit } from "../../data/fit.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { show } from "../../data/text.js";
import { readOptions } from "../../io/options.js";
import type { Description, ReadOptions } from "../../io/types.js";
import { type JobOptions, jobOptions, watch } from "../options.js";
import type { FitOf, MethodName, OptionsOf } from "../pool.js";
import type { Conclusion, Pass, Step } from "./steps.js";
import { fromText, toText } from "./text.js";

export interface ShardJobOptions extends JobOptions {
  /** How to read the files. What is left out is guessed from the first, and holds for all. */
  read?: Omit<ReadOptions, "name" | "onProgress">;
}

const shardJobOptions: OptionTable<ShardJobOptions> = {
  ...jobOptions,
  read: { accepts: [{ type: "custom", expected: "an object" }], help: "how to read the files" },
};

export interface ShardedFit<Result = Fit> {
  readonly fit: Result;
  /** Of the first shard. Its `timeAxis` says how the fit counts dates. */
  readonly description: Description;
}

/** Fits a method to files that each hold some of the rows, or some of the subjects. */
export type FitShards = <Name extends MethodName>(
  method: Name,
  shards: readonly string[],
  options?: OptionsOf<Name>,
  job?: ShardJobOptions,
) => Promise<ShardedFit<FitOf<Name>>>;

export interface Tree {
  readonly step: Step;
  readonly parts: readonly Tree[];
}

export interface Watcher {
  /** Its reason is the error to fail with. */
  readonly signal: AbortSignal;
  report(done: number, total: number): void;
}

/** Takes each step after its parts, and gives the result of the last. */
export type RunTree = (pass: string, tree: Tree, watcher: Watcher) => Promise<string>;

/** The most states that one step holds. */
export const FAN_IN = 8;

/** It depends on the order of the shards alone, so the fit has the same bits wherever it runs. */
export function mergeTree(shards: readonly string[]): Tree {
  const join = (kind: Step["kind"], parts: Tree[]): Tree => ({
    step: { kind, shard: parts[0].step.shard },
    parts,
  });
  let level: Tree[] = shards.map((shard) => ({ step: { kind: "sum", shard }, parts: [] }));
  while (level.length > FAN_IN) {
    const below = level;
    level = range(Math.ceil(below.length / FAN_IN)).map((k) =>
      join("merge", below.slice(k * FAN_IN, (k + 1) * FAN_IN)),
    );
  }
  return join("conclude", level);
}

export function shardFitter(run: RunTree, defaultTimeout?: number): FitShards {
  return async (method, shards, options = {}, job = {}) => {
    checkOptions("A job", shardJobOptions, job);
    const { read = {}, timeout = defaultTimeout, onProgress } = job;
    checkOptions("read", readOptions, read);
    requireShards(shards);
    const start = shardingOf(method)
      .start(options as Pass["options"])
      .toJSON();
    let pass: Pass = { method, options: options as Pass["options"], read, start };

    const controller = new AbortController();
    const unwatch = watch({ ...job, timeout }, (error) => controller.abort(error));
    const runAs = async <Result>(stage: string, tree: Tree): Promise<Result> => {
      controller.signal.throwIfAborted();
      const report: Watcher["report"] = (done, total) => onProgress?.({ stage, done, total });
      return fromText(await run(toText(pass), tree, { signal: controller.signal, report }));
    };
    try {
      const first: Tree = { step: { kind: "describe", shard: shards[0] }, parts: [] };
      const description = await runAs<Description>("first shard", first);
      pass = { ...pass, read: pinned(read, description) };
      const tree = mergeTree(shards);
      // Every estimator caps its own passes.
      for (let count = 1; ; count++) {
        const conclusion = await runAs<Conclusion>(`pass ${count}`, tree);
        if ("fit" in conclusion) return { fit: load(conclusion.fit) as never, description };
        pass = { ...pass, ...conclusion };
      }
    } finally {
      unwatch();
      // After a failure, the other steps are of no use.
      controller.abort();
    }
  };
}

/** A worker that crashed could not say where. */
export function atStep({ kind, shard }: Step, error: CovariaError): CovariaError {
  if (error.code !== "WORKER_FAILED") return error;
  const place = kind === "sum" || kind === "describe" ? "Shard" : "Merging the shards from";
  return new CovariaError(error.code, `${place} ${shard}: ${error.message}`, { cause: error });
}

/** The first shard's guesses and time axis. Its `columns` are not, so that a difference shows. */
function pinned(read: ReadOptions, { chosen, timeAxis }: Description): ReadOptions {
  const axis = { origin: timeAxis?.origin, timeUnit: timeAxis?.unit };
  return { ...read, ...chosen, ...axis, columns: read.columns };
}

function requireShards(shards: readonly string[]): void {
  if (!Array.isArray(shards) || shards.length === 0 || shards.some((s) => typeof s !== "string"))
    throw invalidInput(`shards must be a list of one path or more, but it is ${show(shards)}.`);
  const seen = new Set<string>();
  const repeated = shards.find((shard) => seen.size === seen.add(normalize(shard)).size);
  if (repeated !== undefined) throw invalidInput(`Shard ${repeated} is listed twice.`);
}
