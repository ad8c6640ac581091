import type { OptionSpec, OptionTable, Rule } from "../../data/options.js";
import { componentOptions } from "../../functional/components.js";
import { seedOption } from "../../numeric/random.js";

export type Family = "spline" | "polynomial" | "fourier";

/** The values of a response's basis functions at one time, in the response's unit. */
export type BasisFunction = (response: string, t: number) => ArrayLike<number>;

export interface LatentOptions {
  /** The responses that hold 0 and 1, as a list or between commas. Default: all that do. */
  binary?: string | readonly string[];
  /** The sets of curves that are covariates changing with time. Scalars always are covariates. */
  covariates?: string | readonly string[];
  /** Gives each subject a level of its own in each response; the levels correlate. Default false. */
  intercepts?: boolean;
  /** The points of each response's grid. Default: its times, if there are at most 51, or else 51. */
  grid?: number;
  /** The share of the latent variance that the components have to reach. Default 0.99. */
  explained?: number;
}

/** On the scale of the responses and covariates divided by their deviations. */
export interface PriorOptions {
  /** The variance of each fixed effect. Default 100. */
  coefficientVariance?: number;
  /** Each block of Σ is inverse Wishart. Default: its size plus 1, for uniform correlations. */
  degrees?: number;
  /** What the prior adds to the diagonal of the scores' scatter. Default 1. */
  scatter?: number;
  /** Each noise variance is inverse gamma. Default 0.001 for both. */
  noiseShape?: number;
  noiseRate?: number;
}

export interface MixedResponseOptions extends LatentOptions {
  /**
   * The subjects' basis: each response's latent eigenfunctions, those of all the responses together,
   * a family, or your own. Default `"fpca"`, or `"multivariate"` if Σ is diagonal.
   */
  basis?: "fpca" | "multivariate" | Family | BasisFunction;
  /**
   * The size of that basis (in each response, unless it is multivariate), or sizes for DIC to choose from.
   * Default: by `explained` for eigenfunctions, and 4, 6 or 8 for a family.
   */
  components?: number | ArrayLike<number>;
  /** The family of each mean's basis (default `"spline"`), and its size (default 8). */
  meanBasis?: Family;
  meanBasisSize?: number;
  /** The covariance Σ of the scores. Default `"full"`. */
  covariance?: "full" | "diagonal";
  /** `false` makes the responses independent, as separate fits would. Default true. */
  joint?: boolean;
  prior?: PriorOptions;
  /** Default 4. */
  chains?: number;
  /** The sweeps of each chain that are discarded (default 500), and those after (default 5,000). */
  burnIn?: number;
  draws?: number;
  /** The most draws that the fit keeps, evenly spaced over all the chains. Default 1,000. */
  keep?: number;
  /** The probability of the intervals. Default 0.95. */
  level?: number;
  /** Default 1. */
  seed?: number;
}

const FAMILIES: readonly Family[] = ["spline", "polynomial", "fourier"];
const names: readonly Rule[] = [{ type: "text" }, { type: "custom", expected: "a list of names" }];
const positive: readonly Rule[] = [{ type: "number", above: 0 }];
const whole = (min: number, max: number, help: string): OptionSpec => ({
  accepts: [{ type: "number", integer: true, min, max }],
  help,
});

export const latentOptions: OptionTable<LatentOptions> = /* @__PURE__ */ (() => ({
  binary: { accepts: names, help: "responses that hold 0 and 1 (default: all that do)" },
  covariates: { accepts: names, help: "curves that are covariates, and not responses" },
  intercepts: { accepts: [{ type: "boolean" }], help: "add correlated random intercepts" },
  grid: whole(3, 500, "points of each response's grid (default: its times, or 51)"),
  explained: componentOptions.explained,
}))();

export const mixedResponseOptions: OptionTable<MixedResponseOptions> = /* @__PURE__ */ (() => ({
  ...latentOptions,
  basis: {
    accepts: [
      { type: "choice", of: ["fpca", "multivariate", ...FAMILIES] },
      { type: "custom", expected: "a function of the response and the time" },
    ],
    help: "basis of the subjects' curves (default fpca)",
  },
  components: {
    accepts: [
      { type: "number", integer: true, min: 1, max: 100 },
      { type: "numbers", integer: true, min: 1, max: 100 },
    ],
    help: "size of that basis, or sizes for DIC to choose from",
  },
  meanBasis: {
    accepts: [{ type: "choice", of: FAMILIES }],
    help: "basis of the means (default spline)",
  },
  meanBasisSize: whole(1, 100, "size of each mean's basis (default 8)"),
  covariance: {
    accepts: [{ type: "choice", of: ["full", "diagonal"] }],
    help: "covariance of the scores (default full)",
  },
  joint: { accepts: [{ type: "boolean" }], help: "let the responses correlate (default true)" },
  prior: {
    accepts: [
      {
        type: "fields",
        of: {
          coefficientVariance: positive,
          degrees: positive,
          scatter: positive,
          noiseShape: positive,
          noiseRate: positive,
        },
      },
    ],
    help: "the priors' numbers",
  },
  chains: whole(1, 100, "independent chains (default 4)"),
  burnIn: whole(0, 1e7, "sweeps discarded in each chain (default 500)"),
  draws: whole(20, 1e7, "sweeps used in each chain (default 5000)"),
  keep: whole(20, 1e6, "most draws kept in the fit (default 1000)"),
  level: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "probability of the intervals (default 0.95)",
  },
  seed: seedOption,
}))();
