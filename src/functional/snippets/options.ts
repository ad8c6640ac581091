import type { OptionSpec, OptionTable, Rule } from "../../data/options.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
} from "../components.js";
import { type CustomCorrelation, parametersOption } from "../correlation.js";
import { CORRELATION_NAMES, type CorrelationName } from "./families.js";

export interface NoiseSettings {
  /**
   * The largest lag h₀ of the pairs used, in the units of time; or a rule. `"paper"` is
   * 0.29·δ·‖ζ‖·(nm²)^−⅕, which depends on the units of the values; `"standardized"`, the default,
   * is that rule for values of unit variance. Either is raised until a tenth of the pairs qualify.
   */
  bandwidth?: number | "standardized" | "paper";
  /** `"pooled"` (the default), `"ridged"`, or `"subject"` for the mean of the subjects' own means. */
  form?: "pooled" | "ridged" | "subject";
  /** Lets the noise variance change with time. Default false. */
  heteroscedastic?: boolean;
}

export interface NoiseOptions extends NoiseSettings, GridOptions {}

export interface SnippetsOptions extends ComponentOptions, GridOptions, FoldOptions {
  /** A family, your own, or a list of either to mix. Default `"matern"`. */
  correlation?:
    | CorrelationName
    | CustomCorrelation
    | readonly (CorrelationName | CustomCorrelation)[];
  /** Parameters of the correlation to fix, such as `{ smoothness: 0.5 }`. */
  parameters?: ParameterValues;
  /** The functions in a Fourier correlation, or the rule that decides. Default `"cv"`. */
  basisSize?: number | "cv" | "aic";
  /** The half-width of the Epanechnikov kernel, in the units of time. Default `"cv"`. */
  bandwidth?: number | "cv" | { mean?: number | "cv"; variance?: number | "cv" };
  /** What counts equally in the two smoothers. Default `"observation"`. */
  weighting?: "observation" | "subject";
  /** The variance of the measurement error if it is known, or how to estimate it. */
  noiseVariance?: number | NoiseSettings;
}

const lagRules: readonly Rule[] = [
  { type: "number", above: 0 },
  { type: "choice", of: ["standardized", "paper"] },
];
const formRules: readonly Rule[] = [{ type: "choice", of: ["pooled", "ridged", "subject"] }];
const flagRules: readonly Rule[] = [{ type: "boolean" }];

export const noiseOptions: OptionTable<NoiseOptions> = {
  bandwidth: { accepts: lagRules, help: "the largest lag of the pairs used, or a rule" },
  form: { accepts: formRules, help: "how pairs are averaged (default pooled)" },
  heteroscedastic: { accepts: flagRules, help: "let the noise variance change with time" },
  ...gridOptions,
};

const bandwidthRules: readonly Rule[] = [
  { type: "number", above: 0 },
  { type: "choice", of: ["cv"] },
];

const bandwidthOption: OptionSpec = {
  accepts: [
    ...bandwidthRules,
    { type: "fields", of: { mean: bandwidthRules, variance: bandwidthRules } },
  ],
  help: "in the units of time (default cv)",
};

export const snippetsOptions: OptionTable<SnippetsOptions> = {
  correlation: {
    accepts: [
      { type: "choice", of: CORRELATION_NAMES },
      { type: "custom", expected: "{ parameters, correlation }, or a list to mix" },
    ],
    help: "the correlation family (default matern)",
  },
  parameters: parametersOption,
  basisSize: {
    accepts: [
      { type: "number", integer: true, min: 1, max: 50 },
      { type: "choice", of: ["cv", "aic"] },
    ],
    help: "functions in a Fourier correlation (default cv)",
  },
  bandwidth: bandwidthOption,
  weighting: {
    accepts: [{ type: "choice", of: ["observation", "subject"] }],
    help: "what counts equally in the smoothers (default observation)",
  },
  noiseVariance: {
    accepts: [
      { type: "number", min: 0 },
      { type: "fields", of: { bandwidth: lagRules, form: formRules, heteroscedastic: flagRules } },
    ],
    help: "the noise variance if known, or how to estimate it",
  },
  ...componentOptions,
  ...gridOptions,
  ...foldOptions,
};
