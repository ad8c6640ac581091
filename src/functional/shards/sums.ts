// What one pass over a shard leaves behind, and how that joins what other shards left.
import { isRecord } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import type { Saved } from "../../data/saved.js";
import { hashNumbers } from "../../numeric/hash.js";

/**
 * Numbers and vectors, in nested records. They are added over the shards, except for those within a
 * field called `least`, `greatest` or `same`. A shard may leave any field out.
 */
export interface Sums {
  readonly [name: string]: Entry | undefined;
}

type Entry = number | Float64Array | Sums;

/**
 * Makes one pass: applies `sum` to every shard, and joins the results, which are `Sums`. For data
 * that are all in one place it is `(sum) => sum(data)`. Treat the result as read-only.
 */
export type Over<Shard> = <Result extends object>(sum: (shard: Shard) => Result) => Result;

type Rule = (ours: number, theirs: number, name: string) => number;

const add: Rule = (ours, theirs) => ours + theirs;

const RULES = new Map<string, Rule>([
  ["least", (ours, theirs) => Math.min(ours, theirs)],
  ["greatest", (ours, theirs) => Math.max(ours, theirs)],
  [
    "same",
    (ours, theirs, name) => {
      if (ours === theirs) return ours;
      throw differing(name, `one has ${ours} where another has ${theirs}`);
    },
  ],
]);

export function mergeSums(ours: Sums, theirs: Sums, rule = add): Sums {
  // What has to be the same goes first, since it explains any other difference.
  const names = new Set(["same", ...Object.keys(ours), ...Object.keys(theirs)]);
  const entries = Array.from(names, (name) => {
    const [a, b] = [ours[name], theirs[name]];
    return [name, a === undefined || b === undefined ? (a ?? b) : mergeEntries(a, b, name, rule)];
  });
  return Object.fromEntries(entries.filter(([, entry]) => entry !== undefined));
}

/** Refuses a shard of a later pass whose grid is not the one that the first pass saw. */
export function requireSameGrid(first: Float64Array, grid: Float64Array): void {
  mergeSums({ same: { grid: first } }, { same: { grid } });
}

function mergeEntries(a: Entry, b: Entry, name: string, rule: Rule): Entry {
  if (typeof a === "number") return rule(a, b as number, name);
  if (!(a instanceof Float64Array)) return mergeSums(a, b as Sums, RULES.get(name) ?? rule);
  const other = b as Float64Array;
  if (a.length !== other.length)
    throw differing(name, `one has ${a.length} values and another has ${other.length}`);
  return a.map((value, k) => rule(value, other[k], name));
}

function differing(name: string, how: string): Error {
  return invalidInput(`The shards differ in their ${name}: ${how}.`);
}

export function checksum(entry: Entry | undefined, seed = 0): number {
  if (entry === undefined) return seed;
  if (!isRecord(entry)) return hashNumbers(typeof entry === "number" ? [entry] : entry, seed);
  return Object.keys(entry)
    .filter((name) => entry[name] !== undefined)
    .sort()
    .reduce((hash, name) => {
      const letters = Array.from(name, (letter) => letter.charCodeAt(0));
      return checksum(entry[name], hashNumbers(letters, hash));
    }, seed);
}

/** Sums are at most this many records deep. */
const DEPTH = 6;

export function readSums(saved: Saved, depth = DEPTH): Sums {
  return saved.fields((field): Entry => {
    const kind = field.kind();
    if (kind === "record" && depth > 0) return readSums(field, depth - 1);
    return kind === "list" ? field.anyVector() : field.anyNumber();
  });
}
