// Finds the groups: their number by a ratio of eigenvalues, and their members by spectral clustering.
import { transposed } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, range } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { type Id, readId } from "../../data/subjects.js";
import { groupSizes, kMeans, numberByFirstMember } from "../../numeric/k-means.js";
import { Random } from "../../numeric/random.js";
import { boundaryWarnings, searchGrid } from "../../numeric/search.js";
import { type Sample, sampleAxes } from "../sample.js";

export interface BlockSearchOptions {
  /** Each variable's group, as text or numbers in any order. Default: by spectral clustering. */
  labels?: ArrayLike<Id>;
  /** The number of groups K. Default: by the ratio rule. */
  blocks?: number;
  /** The least K for the rule. A strong common factor can make it say 1. Default 1. */
  minBlocks?: number;
  /** The largest K for the rule. Default min(n, p)/2. */
  maxBlocks?: number;
  /** The δ in the rule's ratios (λⱼ + δ)/(λⱼ₊₁ + δ). Default 0.01·p·n^(−1/3). */
  delta?: number;
  /** k-means++ starts. Default 20. */
  starts?: number;
  /** Default 1. */
  seed?: number;
}

export interface Blocks {
  /** Numbered by first member. */
  readonly labels: Int32Array;
  /** The given label of each block, or its number. */
  readonly names: readonly Id[];
  readonly count: Tuned;
  readonly warnings: readonly Warning[];
}

export function findBlocks(sample: Sample, options: BlockSearchOptions): Blocks {
  const { blocks, starts = 20 } = options;
  if (options.labels) return readLabels(options.labels, sample.p, blocks);
  if (blocks && blocks > sample.p) {
    throw invalidOption(`blocks is ${blocks}, but there are only ${sample.p} variables.`);
  }
  return withWorkspace((scope) => {
    const { values, vectors } = sampleAxes(scope, sample);
    const count = blocks ? given(blocks) : ratioRule(values, sample, options);
    const loadings = transposed(scope, vectors.rowRange(0, Math.min(count.value, values.length)));
    const { labels } = kMeans(loadings, count.value, new Random(options.seed), starts);
    return {
      labels,
      names: range(groupSizes(labels).length),
      count,
      warnings: ruleWarnings(count),
    };
  });
}

/** Searches keep the lowest score, so the score is the ratio's reciprocal. */
function ratioRule(values: Float64Array, { n, p }: Sample, options: BlockSearchOptions): Tuned {
  const { minBlocks = 1, delta = 0.01 * p * n ** (-1 / 3) } = options;
  const cap = options.maxBlocks ?? Math.max(minBlocks, Math.floor(Math.min(n, p) / 2));
  const maxBlocks = Math.min(cap, Math.max(1, p - 1));
  if (minBlocks > maxBlocks) {
    throw invalidOption(`minBlocks is ${minBlocks}, but the rule can go only up to ${maxBlocks}.`);
  }
  const score = (k: number): number => ((values[k] ?? 0) + delta) / ((values[k - 1] ?? 0) + delta);
  return searchGrid(range(maxBlocks + 1).slice(minBlocks), score, { rule: "ratio" });
}

function ruleWarnings(count: Tuned): Warning[] {
  if (count.value > 1 || (count.search?.candidates.length ?? 0) < 2) {
    return boundaryWarnings("blocks", count, "largest");
  }
  const message =
    "The ratio rule found one block, as it also does when a strong common factor hides several. " +
    "Look at `ratios`, or pass `minBlocks: 2`.";
  return [{ code: "SINGLE_BLOCK", message }];
}

function readLabels(input: ArrayLike<unknown>, p: number, blocks: number | undefined): Blocks {
  if (!isList(input) || input.length !== p) {
    throw invalidOption(`labels must be a list with one entry for each of the ${p} variables.`);
  }
  const ids = Array.from(input, (label, j) => readId(label, j, "labels"));
  const names = [...new Set(ids)];
  if (blocks && blocks !== names.length) {
    throw invalidOption(`blocks is ${blocks}, but the labels name ${names.length}. Leave it out.`);
  }
  return { labels: numberByFirstMember(ids), names, count: given(names.length), warnings: [] };
}
