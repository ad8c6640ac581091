import type { OptionTable } from "../../data/options.js";
import { type ComponentOptions, componentOptions } from "../../functional/components.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import { seedOption } from "../../numeric/random.js";

export interface MultivariateOptions extends ComponentOptions, BootstrapOptions {
  /**
   * Each set's weight in the inner product, in the order of the sets. `"variance"` gives each a
   * total variance of 1, as sets in different units need. Default `"equal"`.
   */
  weights?: "equal" | "variance" | ArrayLike<number>;
  /** The method for each set alone. Default `"fpca"`, which suits it to the set's design. */
  univariate?: "fpca" | "pace" | "face" | "sparseFace";
  /** The components of each set, or of each in turn. Default: those that explain 99% of it. */
  univariateComponents?: number | ArrayLike<number>;
  /** For folds and resamples. Default 1. */
  seed?: number;
}

export const multivariateOptions: OptionTable<MultivariateOptions> = {
  weights: {
    accepts: [
      { type: "choice", of: ["equal", "variance"] },
      { type: "numbers", above: 0 },
    ],
    help: "each set's weight; variance evens out their units (default equal)",
  },
  ...componentOptions,
  univariate: {
    accepts: [{ type: "choice", of: ["fpca", "pace", "face", "sparseFace"] }],
    help: "the method for each set alone (default fpca)",
  },
  univariateComponents: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "numbers", integer: true, min: 1 },
    ],
    help: "components of each set alone (default: 99% of its variance)",
  },
  ...bootstrapOptions,
  seed: seedOption,
};
