import { scaleColumns, scaleRows, transposed } from "../../../bindings/entries.js";
import { sumColumnsByGroup } from "../../../bindings/groups.js";
import { mirrorLower, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import { columnLabel, type Matrix } from "../../data/matrix.js";
import { checkOptions, type OptionSpec, type OptionTable } from "../../data/options.js";
import { groupSizes, startsOption } from "../../numeric/k-means.js";
import { seedOption } from "../../numeric/random.js";
import { type MissingOptions, missingOptions } from "../missing.js";
import {
  type CenterOptions,
  centerOptions,
  estimateFromSample,
  rowsOf,
  type Sample,
  type SampleInput,
} from "../sample.js";
import { type BlockSearchOptions, findBlocks } from "./find-blocks.js";
import { BlockCorrelationFit } from "./fit.js";
import { BlockForm } from "./form.js";
import { blockMeans, estimateKurtosis } from "./inference.js";

export interface BlockCorrelationOptions extends BlockSearchOptions, CenterOptions, MissingOptions {
  /**
   * Where standard errors come from: the paper's `"model"` of independent innovations (the
   * default), or the rows' `"empirical"` influences, which also suit elliptical heavy tails.
   */
  inference?: "model" | "empirical";
  /** The innovations' kurtosis in that model; 3 for Gaussian data. Default: estimated. */
  kurtosis?: number;
}

const WHOLE_NUMBER: OptionSpec["accepts"] = [{ type: "number", integer: true, min: 1 }];

export const blockCorrelationOptions: OptionTable<BlockCorrelationOptions> = {
  labels: {
    accepts: [{ type: "numbers" }, { type: "custom", expected: "a list of names" }],
    help: "each variable's group (default: by spectral clustering)",
  },
  blocks: { accepts: WHOLE_NUMBER, help: "number of groups (default: by the ratio rule)" },
  minBlocks: { accepts: WHOLE_NUMBER, help: "fewest groups for the ratio rule" },
  maxBlocks: { accepts: WHOLE_NUMBER, help: "most groups for the ratio rule" },
  delta: { accepts: [{ type: "number", above: 0 }], help: "ridge in the ratio rule" },
  starts: startsOption,
  seed: seedOption,
  inference: {
    accepts: [{ type: "choice", of: ["model", "empirical"] }],
    help: "source of the standard errors (default model)",
  },
  kurtosis: {
    accepts: [{ type: "number", min: 1 }],
    help: "kurtosis of the innovations (default: estimated)",
  },
  ...centerOptions,
  ...missingOptions,
};

/**
 * A covariance in which each correlation depends only on the groups of its two variables ("Inferences
 * on Covariance Matrix with Blockwise Correlation Structure"). It finds the groups if need be, keeps
 * the sample variances, and gives standard errors. With labels it costs O(np + nK²).
 *
 * @param data n × p, one observation a row; or its moments.
 * @example
 * const fit = blockCorrelation(returns, { labels: sectors });
 * fit.blockCorrelations; // K × K
 * fit.intervals(0.95);
 */
export function blockCorrelation(
  data: SampleInput,
  options: BlockCorrelationOptions = {},
): BlockCorrelationFit {
  checkOptions("blockCorrelation", blockCorrelationOptions, options);
  const isEmpirical = options.inference === "empirical";
  if (isEmpirical && options.missing === "pairwise") {
    throw invalidOption('inference: "empirical" needs whole rows. Use missing: "drop".');
  }
  // 1. Standardise.
  const standardized = { ...options, standardize: true };
  const parts = estimateFromSample("blockCorrelation", data, standardized, (sample) => {
    requireVariation(sample);
    // 2. The groups, unless they are given.
    const { labels, names, count, warnings } = findBlocks(sample, options);
    // 3. The mean correlation in each pair of groups.
    const form = new BlockForm(labels, coreOf(sample, labels));
    // 4. What the standard errors need.
    return {
      form,
      tuning: {
        blocks: count,
        ...(!isEmpirical && { kurtosis: kurtosisOf(sample, form, options) }),
      },
      warnings,
      blockNames: names,
      means: isEmpirical ? blockMeans(form, rowsOf(sample, "Empirical inference")) : undefined,
    };
  });
  return new BlockCorrelationFit(parts);
}

function requireVariation(sample: Sample): void {
  const constant = sample.variances.indexOf(0);
  if (constant < 0) return;
  const column = columnLabel(sample, constant);
  throw insufficientData(`Column ${column} is constant, so it has no correlations. Leave it out.`);
}

/** Γ = HᵀRH, for the sample correlation matrix R. */
function coreOf({ n, source }: Sample, labels: Int32Array): Matrix {
  const norms = groupSizes(labels).map((size) => 1 / Math.sqrt(size));
  return withWorkspace((scope) => {
    const isRows = "rows" in source;
    const sums = sumColumnsByGroup(
      scope,
      isRows ? source.rows : source.covariance,
      labels,
      norms.length,
    );
    const totals = isRows
      ? symmetricProduct(scope, sums.T, sums, 1 / n)
      : sumColumnsByGroup(scope, transposed(scope, sums), labels, norms.length);
    return mirrorLower(scaleRows(scaleColumns(totals, norms), norms)).toMatrix();
  });
}

/** Without whole rows, or an inverse to whiten them with, the Gaussian value has to serve. */
function kurtosisOf({ source }: Sample, form: BlockForm, options: BlockCorrelationOptions): Tuned {
  if (options.kurtosis) return given(options.kurtosis);
  const canEstimate = "rows" in source && options.missing !== "pairwise" && !form.isSingular();
  if (!canEstimate) return { value: 3, rule: "gaussian" };
  return { value: estimateKurtosis(form, source.rows), rule: "moments" };
}
