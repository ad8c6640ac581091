// The steps of a fit on shards, as a worker takes them. Each depends on its arguments and its file
// alone, so it can be repeated, and on any machine.
import { realpath, stat } from "node:fs/promises";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { methodNamed } from "../../catalog/catalog.js";
import { load } from "../../catalog/load.js";
import { type ShardMoments, shardingOf } from "../../catalog/sharded.js";
import { CovariaError } from "../../data/errors.js";
import { fileError, fromPath } from "../../io/files.js";
import { readInput } from "../../io/read.js";
import type { Input, ReadOptions } from "../../io/types.js";
import { packed } from "../portable.js";
import { fromText, toText } from "./text.js";

/** What all the steps of one pass share. */
export interface Pass {
  readonly method: string;
  readonly options: Readonly<Record<string, unknown>>;
  readonly read: ReadOptions;
  /** The saved accumulator, with no shard of this pass in it. */
  readonly start: object;
}

/**
 * `describe` says how a shard reads, and `sum` accumulates one. `merge` joins the results of its
 * parts in their order, and `conclude` then also ends the pass.
 */
export interface Step {
  readonly kind: "describe" | "sum" | "merge" | "conclude";
  /** The step's shard, or the first of those beneath it. */
  readonly shard: string;
}

export interface Part {
  readonly shard: string;
  readonly result: string;
}

export type Conclusion = { readonly fit: object } | Pick<Pass, "start">;

/** With a `folder`, shards are looked for there and nowhere else. */
export async function takeStep(
  passText: string,
  { kind, shard }: Step,
  parts: readonly Part[],
  folder?: string,
): Promise<string> {
  const pass = fromText<Pass>(passText);
  if (kind === "describe" || kind === "sum") {
    const input = await readShard(pass, shard, folder).catch((error) =>
      blame(error, `Shard ${shard}`),
    );
    if (kind === "describe") return toText({ ...input.description, rowLabels: undefined });
    return partText(sumShard(pass, shard, input));
  }
  const moments = load<ShardMoments>(pass.start);
  for (const part of parts) {
    try {
      moments.merge(load({ ...pass.start, ...fromText<object>(part.result) }) as never);
    } catch (error) {
      blame(error, `Shard ${part.shard} does not match ${shard}`);
    }
  }
  if (kind === "merge") return partText(moments);
  const fit = shardingOf(pass.method).conclude(moments, pass.options);
  return toText(fit ? { fit: packed(fit.toJSON()) } : { start: packed(moments.toJSON()) });
}

/** Without the ended passes, which every step has already. */
function partText(moments: ShardMoments): string {
  const { passes: _, ...own } = moments.toJSON();
  return toText(packed(own));
}

async function readShard({ method, read }: Pass, shard: string, folder?: string): Promise<Input> {
  const path = await locate(shard, folder).catch((error) => {
    throw fileError("it", "read", error);
  });
  return readInput(fromPath(path), methodNamed(method), { ...read, name: shard });
}

function sumShard({ method, options, start }: Pass, shard: string, input: Input): ShardMoments {
  const moments = load<ShardMoments>(start);
  try {
    shardingOf(method).add(moments, input.data, options);
    return moments;
  } catch (error) {
    const { firstMissing } = input.description;
    if (!firstMissing || (error as CovariaError).code !== "MISSING_VALUES")
      blame(error, `Shard ${shard}`);
    const message = `Shard ${shard}: ${firstMissing} is missing. missing: "drop" leaves such rows out.`;
    throw new CovariaError("MISSING_VALUES", message);
  }
}

/** The file's real path. A name that leads out of the folder is refused before it is looked up. */
async function locate(shard: string, folder?: string): Promise<string> {
  const root = folder && (await realpath(folder));
  const requireWithin = (path: string): string => {
    if (!folder || isBeneath(folder, path) || isBeneath(root as string, path)) return path;
    throw new CovariaError("FILE_UNAVAILABLE", "it lies outside the worker's data folder.");
  };
  const path = requireWithin(await realpath(requireWithin(resolve(folder ?? "", shard))));
  if ((await stat(path)).isFile()) return path;
  throw new CovariaError(
    "FILE_UNAVAILABLE",
    "it is read more than once, so it must be a plain file.",
  );
}

function isBeneath(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== "..";
}

function blame(error: unknown, subject: string): never {
  if (!(error instanceof CovariaError)) throw error;
  throw new CovariaError(error.code, `${subject}: ${error.message}`);
}
