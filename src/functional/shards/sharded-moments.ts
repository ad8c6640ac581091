// The accumulator of an estimator that has to pass over its shards more than once.
//
// Such an estimator is written as an ordinary function that calls `over` for each pass. Its only
// state is the sums of the passes so far. Running it again with those brings it, on any machine, to
// the pass that is open, where it sums the shard at hand and is cut short.
import { isList } from "../../data/arrays.js";
import { CovariaError, insufficientData, invalidInput } from "../../data/errors.js";
import type { Fit } from "../../data/fit.js";
import { checkOptions, type OptionTable, requireSameOptions } from "../../data/options.js";
import { damaged, type Saved, type SavedModel, saveModel } from "../../data/saved.js";
import { counted, show } from "../../data/text.js";
import { checksum, mergeSums, type Over, readSums, type Sums } from "./sums.js";

export interface ShardedMethod<Data, Shard, Options, Result> {
  /** The `method` of its saved accumulators. */
  readonly name: string;
  readonly options: OptionTable<Options>;
  /** Checks one shard's data, and counts its curves. */
  read(data: Data, options: Options): { shard: Shard; curves: number };
  /** Given the same sums, it must make the same passes. */
  estimate(over: Over<Shard>, options: Options): Result;
}

interface Pass extends Sums {
  readonly curves: number;
  readonly sums: Sums;
}

/** Thrown to leave the estimator at the open pass. */
const OPEN_PASS = Symbol("open pass");

/**
 * Sums over shards of curves, whose size does not grow with their number. Each subject must lie
 * within one shard, and every pass must see every shard once. The fit has no scores of its own:
 * `fit.predictScores(shard)` gives them.
 *
 * @example
 * const moments = new PaceMoments(options);
 * while (!moments.isComplete) {
 *   for (const shard of shards) moments.add(shard); // or elsewhere: load(json).add(shard), and merge
 *   moments.endPass();
 * }
 * const fit = moments.fit();
 */
export abstract class ShardedMoments<Data, Shard, Options extends object, Result extends Fit> {
  readonly #method: ShardedMethod<Data, Shard, Options, Result>;
  #options: Options;
  #passes: readonly Pass[] = [];
  #open: Pass | undefined;
  /** What the passes so far come to, once that has been asked. */
  #outcome: { readonly fit?: Result } | undefined;

  protected constructor(method: ShardedMethod<Data, Shard, Options, Result>, options: Options) {
    this.#method = method;
    this.#options = this.#checked(options);
  }

  /** The passes that have been ended. */
  get passes(): number {
    return this.#passes.length;
  }

  /** Whether `fit` can be called. Until then, the shards are needed once more. */
  get isComplete(): boolean {
    this.#outcome ??= { fit: this.#replay(this.#passes) };
    return this.#outcome.fit !== undefined;
  }

  /** Adds one shard to the open pass. A shard that is refused leaves nothing behind. */
  add(data: Data): this {
    const { shard, curves } = this.#method.read(data, this.#options);
    const fit = this.#replay(this.#passes, (sum) =>
      this.#join({ curves, sums: sum(shard) as Sums }),
    );
    if (fit) throw invalidInput("The passes are complete, so no shard can be added. Call fit.");
    return this;
  }

  /** Adds the shards of the other's open pass. Both must have come from the same ended passes. */
  merge(other: this): this {
    const { name, options } = this.#method;
    if (!(other instanceof ShardedMoments))
      throw invalidInput(
        `Only ${name} can be merged, not ${show(other)}. Use load for saved ones.`,
      );
    const [ours, theirs] = [this, other].map((each) => ({
      method: each.#method.name,
      ...each.#options,
      "ended passes": each.passes,
      "earlier passes' sums": each.#passes.reduce((hash, pass) => checksum(pass, hash), 0),
    }));
    const names = ["method", ...Object.keys(options), "ended passes", "earlier passes' sums"];
    requireSameOptions(names, ours, theirs);
    if (other.#open) this.#join(other.#open);
    return this;
  }

  /** Ends the open pass, once every shard has been added or merged. */
  endPass(): this {
    const [open, [first]] = [this.#open, this.#passes];
    if (!open) throw insufficientData("No shard has been added to this pass.");
    if (first && open.curves !== first.curves) {
      throw invalidInput(
        `This pass saw ${counted(open.curves, "curve")}, and the first saw ${first.curves}. ` +
          "Every pass needs every shard, once.",
      );
    }
    const passes = [...this.#passes, open];
    this.#outcome = { fit: this.#replay(passes) };
    [this.#passes, this.#open] = [passes, undefined];
    return this;
  }

  fit(): Result {
    if (this.isComplete) return this.#outcome?.fit as Result;
    throw insufficientData(
      `The fit needs pass ${this.passes + 1}: add every shard, and call endPass, until isComplete.`,
    );
  }

  toJSON(): SavedModel {
    const sealed = (pass: Pass): object => ({ pass, checksum: checksum(pass) });
    return saveModel(this.#method.name, {
      options: this.#options,
      passes: this.#passes.map(sealed),
      open: this.#open && sealed(this.#open),
    });
  }

  /** For `load`: takes on the saved state. */
  restore(saved: Saved): this {
    const unseal = (field: Saved): Pass => {
      const pass = readSums(field.field("pass")) as Pass;
      if (field.field("checksum").count() === checksum(pass)) return pass;
      throw damaged("the sums of a pass do not match their checksum");
    };
    try {
      this.#options = this.#checked(saved.field("options").record() as Options);
    } catch {
      saved.field("options").fail(`the options of ${this.#method.name}`);
    }
    this.#passes = saved.field("passes").list(unseal);
    const open = saved.optional("open");
    this.#open = open && unseal(open);
    this.#outcome = undefined;
    return this;
  }

  /** A copy in the form that saving gives, so that saved and unsaved options compare alike. */
  #checked(options: Options): Options {
    try {
      checkOptions("this method", this.#method.options, options);
    } catch (error) {
      if (!(error instanceof CovariaError)) throw error;
      throw new CovariaError(error.code, `On shards, ${error.message}`);
    }
    return JSON.parse(
      JSON.stringify(options, (_, value) => (isList(value) ? Array.from(value) : value)),
    );
  }

  #join(pass: Pass): void {
    this.#open = mergeSums(this.#open ?? {}, pass) as Pass;
  }

  /** The fit, unless it needs one more pass than these. `onOpen` is then handed that pass. */
  #replay(
    passes: readonly Pass[],
    onOpen?: (sum: (shard: Shard) => object) => void,
  ): Result | undefined {
    let next = 0;
    const over: Over<Shard> = (sum) => {
      if (next < passes.length) return passes[next++].sums as ReturnType<typeof sum>;
      onOpen?.(sum);
      throw OPEN_PASS;
    };
    try {
      return this.#method.estimate(over, this.#options);
    } catch (error) {
      if (error === OPEN_PASS) return undefined;
      throw error;
    }
  }
}
