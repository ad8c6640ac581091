import type { Block } from "../../../bindings/block.js";
import { columnDots, copy } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, range, sum } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import type { MatrixInput } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import type { Saved } from "../../data/saved.js";
import { Random, seedOption } from "../../numeric/random.js";
import { boundaryWarnings, searchGrid, withScaledScores } from "../../numeric/search.js";
import { CovarianceFit, readCovarianceParts } from "../covariance-fit.js";
import { singularWarnings } from "../diagnostics.js";
import { SpectralForm } from "../forms/spectral.js";
import { type ValidationOptions, validationOptions, validationRows } from "../held-out.js";
import {
  estimateFromSample,
  lexicographicOrder,
  rowsOf,
  type Sample,
  type SampleOptions,
  sampleOptions,
} from "../sample.js";
import { SplitAverages } from "./splits.js";

export interface NercomeOptions extends SampleOptions, ValidationOptions {
  /** The rows m that give the eigenvectors. Default: the best candidate. */
  splitSize?: number;
  /** The splits M to average. Default 50, or with `validation` as many as improve its forecasts. */
  splits?: number;
  /** The values to try. Default: the paper's seven sizes, and 50, 75 and 100 splits. */
  candidates?: { splitSize?: ArrayLike<number>; splits?: ArrayLike<number> };
  /** Your own splits, each an order of the rows 0 to n − 1, whose first m form the first part. */
  rowOrders?: readonly ArrayLike<number>[];
  /**
   * `"sample"` puts the averaged variances on the whole sample's eigenvectors, as Abadir, Distaso and
   * Žikeš (2014) do. Default `"splits"`.
   */
  eigenvectors?: "splits" | "sample";
  /** Default 1. */
  seed?: number;
}

const SIZES = { integer: true, min: 2 };
const COUNTS = { integer: true, min: 1, max: 1e6 };

export const nercomeOptions: OptionTable<NercomeOptions> = {
  splitSize: {
    accepts: [{ type: "number", ...SIZES }],
    help: "rows that give the eigenvectors (default: the best of seven)",
  },
  splits: { accepts: [{ type: "number", ...COUNTS }], help: "splits to average (default 50)" },
  candidates: {
    accepts: [
      {
        type: "fields",
        of: {
          splitSize: [{ type: "numbers", ...SIZES }],
          splits: [{ type: "numbers", ...COUNTS }],
        },
      },
    ],
    help: "values to try",
  },
  rowOrders: {
    accepts: [{ type: "custom", expected: "a list of orders of the rows" }],
    help: "the splits themselves",
  },
  eigenvectors: {
    accepts: [{ type: "choice", of: ["splits", "sample"] }],
    help: "average the splits' matrices, or only their variances (default splits)",
  },
  seed: seedOption,
  ...validationOptions,
  ...sampleOptions,
};

/** More splits are worth having only if they cut the forecast error by this share. */
const APPRECIABLE = 0.005;

/**
 * Eigenvalue regularisation by sample splitting (Lam, 2016). One part of the rows gives
 * eigenvectors, the other measures the variance along them, and the matrices from many splits are
 * averaged. It assumes no distribution and no structure, only that the rows are independent.
 *
 * @param data n × p, one observation a row.
 * @example
 * const fit = nercome(returns);
 * fit.tuning.splitSize.search; // the criterion at each split size
 */
export function nercome(data: MatrixInput, options: NercomeOptions = {}): NercomeFit {
  checkOptions("nercome", nercomeOptions, options);

  const parts = estimateFromSample("nercome", data, options, (sample, workspace) => {
    const sizes = splitSizes(sample.n, options);
    const counts = splitCounts(options);
    const nextOrder = orderSource(sample, options);
    const averages = new SplitAverages(workspace, sample, sizes, options.eigenvectors === "sample");
    const averageOver = (count: number): Tuned => {
      // 1. Split, decompose the first part, and measure the second along its axes.
      while (averages.count < count) {
        reportProgress("splits", averages.count, count);
        averages.add(nextOrder(averages.count));
      }
      // 2. The size m whose average is nearest to that of the second parts' covariances.
      if (options.splitSize) return given(options.splitSize);
      return searchGrid(sizes, (size) => averages.criterion(size), { rule: "split criterion" });
    };
    // 3. The number of splits M, by the error of forecasts on a validation set.
    const validation = options.validation && validationRows(workspace, sample, options.validation);
    const splits: Tuned = validation
      ? raiseWhileImproving(counts, (count) =>
          forecastError(averages.average(averageOver(count).value, false), validation),
        )
      : { value: counts[0], rule: options.splits || options.rowOrders ? "given" : "default" };
    // 4. The average itself.
    const splitSize = averageOver(splits.value);
    const form = averages.average(splitSize.value, true);
    return {
      form,
      tuning: {
        splitSize: withScaledScores(splitSize, sample.unit ** 4),
        splits: withScaledScores(splits, sample.unit ** 2),
      },
      warnings: splitWarnings(form, splitSize, options),
    };
  });
  return new NercomeFit(parts);
}

function ascending(values: number | ArrayLike<number>): number[] {
  const list = typeof values === "number" ? [values] : Array.from(values);
  return [...new Set(list)].sort((a, b) => a - b);
}

function splitSizes(n: number, { splitSize, candidates }: NercomeOptions): number[] {
  if (n < 4) throw insufficientData(`Sample splitting needs at least 4 rows, and there are ${n}.`);
  const root = Math.sqrt(n);
  const usual = [2 * root, 0.2 * n, 0.4 * n, 0.6 * n, 0.8 * n, n - 2.5 * root, n - 1.5 * root];
  const sizes = ascending(
    splitSize ??
      candidates?.splitSize ??
      usual.map((size) => Math.min(Math.max(Math.round(size), 2), n - 2)),
  );
  if (sizes[sizes.length - 1] <= n - 2) return sizes;
  throw invalidOption(`splitSize must leave 2 of the ${n} rows, so it can be at most ${n - 2}.`);
}

function splitCounts({ splits, candidates, rowOrders, validation }: NercomeOptions): number[] {
  if (rowOrders) {
    if (splits) throw invalidOption("Give splits or rowOrders, not both.");
    if (Array.isArray(rowOrders) && rowOrders.length > 0) return [rowOrders.length];
    throw invalidOption("rowOrders must be an array with at least one order of the rows.");
  }
  if (splits) return [splits];
  if (validation) return ascending(candidates?.splits ?? [50, 75, 100]);
  if (candidates?.splits)
    throw invalidOption("Choosing among candidates.splits needs `validation` rows.");
  return [50];
}

/** The k-th order of the rows. Random ones do not depend on the order in which the rows came. */
function orderSource(sample: Sample, options: NercomeOptions): (k: number) => ArrayLike<number> {
  const { rowOrders, seed } = options;
  const rows = rowsOf(sample, "Sample splitting");
  if (!rowOrders) {
    const [random, order] = [new Random(seed), lexicographicOrder(rows)];
    return () => random.shuffle(order);
  }
  return (k) => {
    const order = rowOrders[k];
    const present = new Set(isList(order) && order.length === sample.n ? Array.from(order) : []);
    if (range(sample.n).every((row) => present.has(row))) return order;
    throw invalidOption(`rowOrders[${k}] must hold each of the rows 0 to ${sample.n - 1} once.`);
  };
}

/** The first count that did not improve appreciably on the one before it, or else the last. */
function raiseWhileImproving(counts: number[], errorAt: (count: number) => number): Tuned {
  const errors: number[] = [];
  for (const [k, count] of counts.entries()) {
    errors.push(errorAt(count));
    if (k > 0 && !(errors[k] < (1 - APPRECIABLE) * errors[k - 1])) break;
  }
  const candidates = Float64Array.from(counts.slice(0, errors.length));
  const search = { candidates, scores: Float64Array.from(errors) };
  return { value: counts[errors.length - 1], rule: "validation", search };
}

/** The mean squared error of predicting each variable from the others, which is (Ωx)ⱼ/Ωⱼⱼ. */
function forecastError(form: SpectralForm, rows: Block): number {
  if (form.isSingular()) return Infinity;
  const inverse = form.values.map((value) => 1 / value);
  const diagonal = new SpectralForm(inverse, form.vectors, 1 / form.floor).variances();
  return withWorkspace((scope) => {
    const solved = copy(scope, rows);
    form.solveRows(solved);
    return sum(columnDots(solved).map((square, j) => square / diagonal[j] ** 2)) / rows.size;
  });
}

/** The paper's sizes span all that is useful, so only a user's list can end too early. */
function splitWarnings(form: SpectralForm, splitSize: Tuned, options: NercomeOptions): Warning[] {
  const advice =
    "Some columns are constant, collinear or on very different scales. " +
    "Drop them, pass `standardize: true`, or use cernn.";
  return [
    ...(options.candidates?.splitSize ? boundaryWarnings("splitSize", splitSize) : []),
    ...singularWarnings(form.isSingular(), advice),
  ];
}

export class NercomeFit extends CovarianceFit {
  /** The rows m that gave the eigenvectors in each split. */
  get splitSize(): number {
    return this.tuning.splitSize.value;
  }

  /** The splits M that were averaged. */
  get splits(): number {
    return this.tuning.splits.value;
  }

  static revive(saved: Saved): NercomeFit {
    for (const name of ["splitSize", "splits"]) {
      saved.field("tuning").field(name).field("value").count(1);
    }
    return new NercomeFit(readCovarianceParts(saved));
  }
}
