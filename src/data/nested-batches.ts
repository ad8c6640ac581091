// Data that arrive in batches, and that a method reads more than once.
import { invalidInput } from "./errors.js";
import type { DenseNested } from "./nested.js";
import { show } from "./text.js";
import type { TimesInput } from "./times.js";

/** A list, or a function that starts the same batches afresh at each call. */
export type Repeatable<Batch> = readonly Batch[] | (() => Iterable<Batch>);

/** Some visits, one a row. Its arrays may be reused for the next batch. */
export type NestedBatch = Omit<DenseNested, "t">;

/** Visits on one grid, in batches. A subject's visits may lie in different ones. */
export interface BatchedNested {
  /** The time of each column. Default: evenly spaced on [0, 1]. */
  readonly t?: TimesInput;
  readonly batches: Repeatable<NestedBatch>;
}

/** A function that makes one pass over the source, and checks that every pass is as long. */
export function readRepeatable(source: unknown, name: string): () => Generator<unknown> {
  if (!Array.isArray(source) && typeof source !== "function") {
    throw invalidInput(
      `${name} is read twice, so it must be an array, or a function that returns a new iterable ` +
        `at each call. It is ${show(source)}.`,
    );
  }
  let expected: number | undefined;
  return function* pass() {
    const batches: unknown = Array.isArray(source) ? source : source();
    if (typeof batches !== "object" || batches === null || !(Symbol.iterator in batches))
      throw invalidInput(`${name} must return a synchronous iterable, not ${show(batches)}.`);
    let count = 0;
    for (const batch of batches as Iterable<unknown>) {
      if (count++ === expected) throw changedBetweenPasses(name);
      yield batch;
    }
    if (count !== (expected ?? count)) throw changedBetweenPasses(name);
    if (count === 0) throw invalidInput(`There are no observations: ${name} is empty.`);
    expected = count;
  };
}

export function changedBetweenPasses(name: string): Error {
  return invalidInput(
    `${name} gave other data when read again. Each call must start the same batches afresh.`,
  );
}
