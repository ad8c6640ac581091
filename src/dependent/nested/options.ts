import type { OptionTable } from "../../data/options.js";
import { type Eigenpairs, type GridOptions, gridOptions } from "../../functional/components.js";
import { type PerLevel, perLevelOption } from "../../multilevel/components.js";
import type { Levels } from "../../multilevel/scores.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import { seedOption } from "../../numeric/random.js";
import type { BivariateMatern } from "./model.js";

export interface UnitOptions extends GridOptions, BootstrapOptions {
  /** The distance from which units count as uncorrelated. Default: the lower quartile of their distances. */
  cutoff?: number;
  /** `false` leaves the spatial effects out, and counts every pair as far. */
  spatial?: boolean;
  /** Restores the variance between subjects that centring by group removes. Default true. */
  unbiased?: boolean;
  /** Default `"threshold"`. The other rules choose at both levels together. */
  components?: PerLevel<number> | "threshold" | "lrt" | "aic";
  /** The share of a level's variance that `"threshold"` has to reach. Default 0.95. */
  explained?: PerLevel<number>;
  /** `"threshold"` also keeps every component with this share or more. Default 0.05. */
  negligible?: number;
  /** What a component has to gain in deviance. Default: 2.71 for `"lrt"`, and 2 for `"aic"`. */
  componentCost?: number;
  /** `"residual"` is the form that Staicu et al. print. Default `"marginal"`. */
  likelihood?: "marginal" | "residual";
  /** Default `"spline"`, which is penalised. */
  mean?: "spline" | "polynomial";
  /** Of the means: one, or one for each response. Default: 3 for splines, and 2 for polynomials. */
  degree?: number | ArrayLike<number>;
  /** The intervals of the spline means. Default: up to 6. */
  knots?: number;
  /** Of the spline means. Default `"reml"`. */
  lambda?: number | "reml" | "gcv";
  /** `"shared"` gives the groups one curve, and each an intercept. Default `"own"`. */
  shape?: "own" | "shared";
  /** Default `"gls"`, but see the manual on few subjects. Either way the standard errors allow for the dependence. */
  estimator?: "gls" | "independence";
  /** Weights on the sorted groups, whose combination is tested. Several follow one another. */
  contrast?: ArrayLike<number>;
  /** The number of fits to data simulated from the model, behind the bands and tests. Default: none. */
  bootstrap?: number;
  seed?: number;
}

export interface SpatialMultilevelOptions extends UnitOptions {
  /** How near pairs are averaged. Default `"neighbours"`. */
  covariogram?: "neighbours" | "bins" | "kernel";
  /** The pairs behind each value, or in each bin. Default `"cv"`, which leaves out subjects. */
  neighbours?: number | "cv";
  /** Of the kernel, as a distance. Default `"cv"`. */
  bandwidth?: number | "cv";
  /** Refits without each subject in turn, or without each of these sets of ids. */
  omit?: "each" | readonly (readonly (string | number)[])[];
}

/** In the data's units, on the grid of the fit. An earlier fit will do. */
export interface KnownCovariance extends Levels<Eigenpairs> {
  readonly noiseVariances: ArrayLike<number>;
  readonly matern?: { readonly [Name in keyof BivariateMatern]: ArrayLike<number> };
}

export interface BivariateSpatialOptions extends UnitOptions {
  /** Gives the responses equal weight in the components. Default true. */
  standardize?: boolean;
  /** Turns a response of zeros and ones into a continuous one. Default true. */
  jitter?: boolean;
  /** A lag takes the pairs within this distance of it. Default: wide enough for 100 pairs. */
  radius?: number;
  /** The Matérn order ν of each response. `"profile"` tries ½, 1, …, 10. Default `"estimate"`. */
  smoothness?: number | "estimate" | "profile";
  /** `false` fits each response alone. */
  joint?: boolean;
  /** Takes the covariance as known, and estimates only the means. */
  covariance?: KnownCovariance;
  /** Folds that each hide one response in some units of every subject, and predict it. Default: none. */
  folds?: number;
}

const positive = { type: "number", above: 0 } as const;
const share = { type: "number", above: 0, max: 1 } as const;
const count = { type: "number", integer: true, min: 1 } as const;
const flag = [{ type: "boolean" }] as const;
const choice = (...of: string[]) => ({ type: "choice", of }) as const;
const counts = perLevelOption([count], "components at each level, or the rule (default threshold)");
const degree = { integer: true, min: 0, max: 8 } as const;

const unitOptions: OptionTable<UnitOptions> = {
  cutoff: { accepts: [positive], help: "distance from which units are uncorrelated" },
  spatial: { accepts: flag, help: "model the spatial effects (default true)" },
  unbiased: { accepts: flag, help: "undo the shrinkage from centring by group (default true)" },
  ...gridOptions,
  components: { ...counts, accepts: [...counts.accepts, choice("threshold", "lrt", "aic")] },
  explained: perLevelOption([share], "share of a level's variance to explain (default 0.95)"),
  negligible: { accepts: [share], help: "keep every component with this share (default 0.05)" },
  componentCost: { accepts: [positive], help: "deviance that a component has to gain" },
  likelihood: {
    accepts: [choice("marginal", "residual")],
    help: "behind lrt and aic (default marginal)",
  },
  mean: { accepts: [choice("spline", "polynomial")], help: "form of the means (default spline)" },
  degree: {
    accepts: [
      { type: "number", ...degree },
      { type: "numbers", ...degree },
    ],
    help: "degree of the means, or one for each response",
  },
  knots: { accepts: [{ ...count, max: 100 }], help: "intervals of the spline means" },
  lambda: {
    accepts: [{ type: "number", min: 0 }, choice("reml", "gcv")],
    help: "penalty of the spline means (default reml)",
  },
  shape: {
    accepts: [choice("own", "shared")],
    help: "a curve for each group, or one with intercepts",
  },
  estimator: {
    accepts: [choice("gls", "independence")],
    help: "of the means (default: gls, unless there are few subjects and one response)",
  },
  contrast: { accepts: [{ type: "numbers" }], help: "weights on the groups, to test" },
  ...bootstrapOptions,
  bootstrap: { ...bootstrapOptions.bootstrap, help: "simulated refits behind the bands and tests" },
  seed: seedOption,
};

export const spatialMultilevelOptions: OptionTable<SpatialMultilevelOptions> = {
  covariogram: {
    accepts: [choice("neighbours", "bins", "kernel")],
    help: "how near pairs are averaged (default neighbours)",
  },
  neighbours: {
    accepts: [count, choice("cv")],
    help: "pairs behind each value of the covariogram",
  },
  bandwidth: { accepts: [positive, choice("cv")], help: "of the kernel covariogram" },
  ...unitOptions,
  omit: {
    accepts: [choice("each"), { type: "custom", expected: "an array of arrays of ids" }],
    help: "refit without each subject, or each set of ids",
  },
};

export const bivariateSpatialOptions: OptionTable<BivariateSpatialOptions> = {
  standardize: { accepts: flag, help: "weight the responses equally (default true)" },
  jitter: { accepts: flag, help: "make a 0/1 response continuous (default true)" },
  radius: { accepts: [positive], help: "half-width of the variogram's lags" },
  smoothness: {
    accepts: [{ type: "number", min: 0.1, max: 20 }, choice("estimate", "profile")],
    help: "order of the Matérn (default estimate)",
  },
  joint: { accepts: flag, help: "model the dependence between the responses (default true)" },
  covariance: {
    accepts: [{ type: "custom", expected: "{ between, within, noiseVariances, matern }" }],
    help: "a known covariance",
  },
  folds: {
    accepts: [{ ...count, min: 2, max: 100 }],
    help: "folds in which to check the predictions",
  },
  ...unitOptions,
};
