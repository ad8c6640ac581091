import type { OptionTable, Rule } from "../../data/options.js";
import { bootstrapOptions } from "../../numeric/bootstrap.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { seedOption } from "../../numeric/random.js";
import { type GridOptions, gridOptions } from "../components.js";
import { type CustomCorrelation, parametersOption } from "../correlation.js";

export interface SemiparametricOptions extends GridOptions {
  /**
   * `"varying"` (the default): the intercept changes with time. `"parametric"`: it is constant.
   * `"zero"`: y holds the residuals of a mean that was fitted elsewhere.
   */
  mean?: "varying" | "parametric" | "zero";
  /** Whether the mean has an intercept. Default true. */
  intercept?: boolean;
  /**
   * A family, your own, or a list of your own to mix. `"aic"` and `"bic"` choose among `"ar1"`,
   * `"arma"` and mixtures of two and three exponentials. Default `"arma"`.
   */
  correlation?:
    | "ar1"
    | "arma"
    | "mixture"
    | "aic"
    | "bic"
    | CustomCorrelation
    | readonly CustomCorrelation[];
  /** The exponentials in a `"mixture"`, or the rule that picks from 1 to 3. Default `"bic"`. */
  order?: number | "aic" | "bic";
  /** Adds a correlation that does not decay. Default false. */
  randomIntercept?: boolean;
  /** Parameters of the correlation to fix, such as `{ share: 0.9 }`. */
  parameters?: ParameterValues;
  /** Half-widths of the Epanechnikov kernel. Default: `"cv"` for the mean, `"plug-in"` for the variance. */
  bandwidth?: number | "cv" | { mean?: number | "cv"; variance?: number | "cv" | "plug-in" };
  /**
   * How the covariance improves the constant coefficients: by weighting the differences (the default
   * beside varying coefficients), by generalised least squares (the default otherwise), or not.
   */
  refit?: "differences" | "gls" | false;
  /** Leaves out each visit that follows the last one kept by no more than this. */
  minimumGap?: number;
  /** Resamples of subjects for the errors of θ, and of a least-squares β. Default: a sandwich. */
  bootstrap?: number;
  /** The coverage of the pointwise intervals. Default 0.95. */
  level?: number;
  /** Default 1. */
  seed?: number;
}

const width: Rule = { type: "number", above: 0 };
const widthRules: readonly Rule[] = [width, { type: "choice", of: ["cv"] }];

export const semiparametricOptions: OptionTable<SemiparametricOptions> = {
  mean: {
    accepts: [{ type: "choice", of: ["varying", "parametric", "zero"] }],
    help: "the intercept changes with time, is constant, or y holds residuals (default varying)",
  },
  intercept: { accepts: [{ type: "boolean" }], help: "give the mean an intercept" },
  correlation: {
    accepts: [
      { type: "choice", of: ["ar1", "arma", "mixture", "aic", "bic"] },
      { type: "custom", expected: "{ parameters, correlation }, or a list of those to mix" },
    ],
    help: "the correlation family, or the rule that picks one (default arma)",
  },
  order: {
    accepts: [
      { type: "number", integer: true, min: 1, max: 6 },
      { type: "choice", of: ["aic", "bic"] },
    ],
    help: "exponentials in a mixture (default bic)",
  },
  randomIntercept: {
    accepts: [{ type: "boolean" }],
    help: "add a correlation that does not decay",
  },
  parameters: parametersOption,
  bandwidth: {
    accepts: [
      ...widthRules,
      {
        type: "fields",
        of: { mean: widthRules, variance: [width, { type: "choice", of: ["cv", "plug-in"] }] },
      },
    ],
    help: "in the units of time, or a rule (default: cv for the mean, plug-in for the variance)",
  },
  refit: {
    accepts: [{ type: "choice", of: ["differences", "gls"] }, { type: "boolean" }],
    help: "how the covariance improves the constant coefficients",
  },
  minimumGap: {
    accepts: [{ type: "number", min: 0 }],
    help: "leave out visits at most this long after the previous one",
  },
  bootstrap: {
    ...bootstrapOptions.bootstrap,
    help: "resamples of subjects for the standard errors",
  },
  level: { ...bootstrapOptions.level, help: "coverage of the intervals (default 0.95)" },
  ...gridOptions,
  seed: seedOption,
};
