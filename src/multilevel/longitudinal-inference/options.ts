import type { OptionSpec, OptionTable } from "../../data/options.js";
import { type ComponentOptions, componentOptions } from "../../functional/components.js";
import { predictOptions } from "../../functional/prediction.js";
import { seedOption } from "../../numeric/random.js";
import { type DomainOptions, domainOptions } from "../../smoothing/spline/knots.js";

export const CORRELATIONS = ["unspecified", "exchangeable", "independent", "naive"] as const;
export const HYPOTHESES = ["independent", "exchangeable"] as const;

export type VisitCorrelation = (typeof CORRELATIONS)[number];
export type Hypothesis = (typeof HYPOTHESES)[number];

export interface LongitudinalInferenceOptions extends DomainOptions, ComponentOptions {
  /**
   * How a subject's scores are correlated between visits. `"naive"` takes even the points of a curve
   * as independent. Default: `"unspecified"`, or `"exchangeable"` where the visit times do not allow it.
   */
  correlation?: VisitCorrelation;
  /** The weights of the coefficient functions' penalties: a rule, one value, or one for each term. */
  lambda?: "reml" | "gcv" | number | ArrayLike<number>;
  /** The intervals of the splines that smooth the residuals' covariance. Default 20. */
  covarianceKnots?: number;
  /** The intervals of the splines in visit time. Default 15. */
  visitKnots?: number;
  /** The share of the scores' variance that the functions of visit time have to reach. Default 0.95. */
  visitExplained?: number;
  /** How often to estimate the covariance and refit. Default 1. */
  refits?: number;
  /** For `"naive"`: resamples of subjects, which then give the standard errors. */
  bootstrap?: number;
  /** The structures to test against the unspecified one. Default: none. */
  test?: Hypothesis | "both";
  /** The simulated data sets behind each p-value. Default 1,000. */
  draws?: number;
  /** The bands' coverage. Default 0.95. */
  level?: number;
  /** For the bootstrap and the tests. Default 1. */
  seed?: number;
}

function count(min: number, max: number, help: string): OptionSpec {
  return { accepts: [{ type: "number", integer: true, min, max }], help };
}

export const longitudinalInferenceOptions: OptionTable<LongitudinalInferenceOptions> =
  /* @__PURE__ */ (() => ({
    correlation: {
      accepts: [{ type: "choice", of: CORRELATIONS }],
      help: "how visits are correlated (default: unspecified, if the visit times allow)",
    },
    ...domainOptions(),
    lambda: {
      accepts: [
        { type: "choice", of: ["reml", "gcv"] },
        { type: "number", above: 0 },
        { type: "numbers", above: 0 },
      ],
      help: "weights of the roughness penalties, or their rule (default reml)",
    },
    covarianceKnots: count(1, 1000, "intervals of the covariance's splines (default 20)"),
    components: componentOptions.components,
    explained: {
      ...componentOptions.explained,
      help: "share of the variance to explain (default 0.95)",
    },
    visitKnots: count(1, 40, "intervals of the splines in visit time (default 15)"),
    visitExplained: {
      ...componentOptions.explained,
      help: "share of the scores' variance to explain (default 0.95)",
    },
    refits: count(1, 100, "times to estimate the covariance and refit (default 1)"),
    bootstrap: count(10, 1e5, "resamples of subjects, for the standard errors of the naive fit"),
    test: {
      accepts: [{ type: "choice", of: [...HYPOTHESES, "both"] }],
      help: "correlation structures to test against the unspecified one",
    },
    draws: count(19, 1e6, "simulated data sets behind each p-value (default 1000)"),
    level: predictOptions.level,
    seed: seedOption,
  }))();
