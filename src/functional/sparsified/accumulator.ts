import { invalidInput } from "../../data/errors.js";
import { checkOptions } from "../../data/options.js";
import { type Saved, type SavedModel, saveModel } from "../../data/saved.js";
import { show } from "../../data/text.js";
import { Moments } from "../../matrix/moments.js";
import { maskEstimate, splineEstimate } from "./estimators.js";
import { addMessages, fromSums, type MaskSums, mergeSums, readMaskSums } from "./mask-sums.js";
import { type EstimationOptions, estimationOptions } from "./options.js";
import { assembleFit, type SparsifiedFit } from "./sparsified-fit.js";
import { receive, type SparsifiedMessage, Sparsifier } from "./sparsifier.js";

/**
 * The sums of messages that arrive in batches, or at several places. Memory does not grow with the
 * nodes, so the fit has no scores of its own; it predicts them like any other.
 *
 * @example
 * const fit = new SparsifiedMoments(sparsifier).add(messages).merge(otherShard).fit();
 */
export class SparsifiedMoments {
  readonly sparsifier: Sparsifier;
  #masks: MaskSums | undefined;
  #coefficients = new Moments();
  #error = 0;

  constructor(sparsifier: Sparsifier) {
    this.sparsifier = requireSparsifier(sparsifier);
  }

  /** The messages so far. */
  get n(): number {
    return this.#masks?.n ?? this.#coefficients.n;
  }

  /** A batch that is refused leaves nothing behind. */
  add(messages: readonly SparsifiedMessage[]): this {
    const { scheme, grid, size } = this.sparsifier;
    const received = receive(this.sparsifier, messages);
    if (messages.length === 0) return this;
    if (scheme === "mask") this.#masks = addMessages(this.#masks, received, grid.length);
    else this.#coefficients.add({ rows: messages.length, cols: size, data: received.values });
    this.#error += received.error;
    return this;
  }

  /** Adds everything that `other` has seen. `other` is unchanged. */
  merge(other: SparsifiedMoments): this {
    if (!(other instanceof SparsifiedMoments))
      throw invalidInput(
        `Only SparsifiedMoments can be merged, not ${show(other)}. Use load for saved ones.`,
      );
    const differing = (["grid", "scheme", "size", "degree"] as const).find(
      (name) => String(this.sparsifier[name]) !== String(other.sparsifier[name]),
    );
    if (differing) throw invalidInput(`The two accumulators differ in their ${differing}.`);
    const theirs = other.#masks;
    if (theirs) this.#masks = this.#masks ? mergeSums(this.#masks, theirs) : theirs;
    this.#coefficients.merge(other.#coefficients);
    this.#error += other.#error;
    return this;
  }

  /** The estimate from everything so far. More messages can be added afterwards. */
  fit(options: EstimationOptions = {}): SparsifiedFit {
    checkOptions("SparsifiedMoments.fit", estimationOptions, options);
    const { grid, size } = this.sparsifier;
    const estimate = this.#masks
      ? maskEstimate(grid, fromSums(this.#masks), size / grid.length, options)
      : splineEstimate(this.sparsifier, this.#coefficients, this.#error, options);
    const none = new Float64Array();
    const nobody = { ids: [], offsets: Int32Array.of(0), t: none, y: none, missing: 0 };
    return assembleFit(this.sparsifier, estimate, nobody, options, { rule: "given" });
  }

  toJSON(): SavedModel {
    const sums = {
      masks: this.#masks,
      coefficients: this.#coefficients.toJSON(),
      error: this.#error,
    };
    return saveModel("sparsifiedMoments", { ...this.sparsifier, ...sums });
  }

  static revive(saved: Saved): SparsifiedMoments {
    const grid = saved.field("grid").grid();
    const scheme = saved.field("scheme").choice(["spline", "mask"] as const);
    const degree = saved.field("degree").count(0, 20);
    const size =
      scheme === "mask"
        ? saved.field("size").number(Number.MIN_VALUE)
        : saved.field("size").count(degree + 1);
    if (grid.length < Math.max(size, 3)) saved.field("grid").fail("at least as long as a message");
    const seed = saved.field("seed").count(0, 0xffffffff);
    const moments = new SparsifiedMoments(new Sparsifier(grid, { scheme, size, degree, seed }));
    const masks = saved.optional("masks");
    moments.#masks = masks && readMaskSums(masks, grid.length);
    moments.#coefficients = Moments.revive(saved.field("coefficients"));
    if (![0, size].includes(moments.#coefficients.p))
      saved.field("coefficients").fail(`of size ${size}`);
    moments.#error = saved.field("error").number(0);
    return moments;
  }
}

export function requireSparsifier(sparsifier: unknown): Sparsifier {
  if (sparsifier instanceof Sparsifier) return sparsifier;
  throw invalidInput(`sparsifier must be the nodes' Sparsifier, but it is ${show(sparsifier)}.`);
}
