import { extent } from "../data/arrays.js";
import { insufficientData, invalidInput, invalidOption } from "../data/errors.js";
import {
  diagonalOf,
  isVector,
  type Matrix,
  type MatrixInput,
  readMatrix,
  readWeights,
  type VectorInput,
} from "../data/matrix.js";
import { checkOptions, checkValue, type OptionTable, requireSameOptions } from "../data/options.js";
import { type Saved, type SavedModel, saveModel } from "../data/saved.js";
import { counted, formatNumber, show } from "../data/text.js";
import { DEFAULT_SEED, seedOption } from "../numeric/random.js";
import { CovarianceFit, type CovarianceParts } from "./covariance-fit.js";
import { columnWarnings, requireRepresentable } from "./diagnostics.js";
import { DenseForm, scaledInPlace } from "./forms/dense.js";
import {
  type Columns,
  FoldKeeper,
  type Keeper,
  type MomentSplit,
  RunningKeeper,
  WindowKeeper,
} from "./moment-keepers.js";
import type { MomentState, WeightTotals } from "./moment-state.js";

export interface DivisorOptions {
  /** The divisor is n − ddof. Default 1, which is unbiased; 0 gives maximum likelihood. */
  ddof?: number;
  /**
   * `"frequency"` (the default): a weight of 2 counts its row twice, and the divisor is Σw − ddof.
   * `"reliability"`: only the ratios matter, and the divisor is Σw − ddof·Σw²/Σw.
   */
  weightType?: "frequency" | "reliability";
}

export interface WeightOptions {
  /** One non-negative weight for each row. */
  weights?: ArrayLike<number>;
}

export const divisorOptions: OptionTable<DivisorOptions> = {
  ddof: { accepts: [{ type: "number", min: 0 }], help: "the divisor is n − ddof (default 1)" },
  weightType: {
    accepts: [{ type: "choice", of: ["frequency", "reliability"] }],
    help: "whether weights count rows or only rank them (default frequency)",
  },
};

export const weightOptions: OptionTable<WeightOptions> = {
  weights: { accepts: [{ type: "numbers", min: 0 }], help: "one weight for each row" },
};

/** Of `folds`, `window` and `halfLife`, at most one. */
export interface MomentsOptions extends DivisorOptions {
  /** Keeps the moments of this many folds apart, which lets an estimator cross-validate. */
  folds?: number;
  /** Changes how rows are dealt into folds. Default 1. */
  seed?: number;
  /** Only this many of the latest rows count. */
  window?: number;
  /** A row's weight halves with each `halfLife` rows after it. Weights are then reliabilities. */
  halfLife?: number;
}

export interface AddOptions extends WeightOptions {
  /** The fold, from 0, of all these rows. By default each row's values choose its fold. */
  fold?: number;
}

const MOST_FOLDS = 1000;

const momentsOptions: OptionTable<MomentsOptions> = {
  ...divisorOptions,
  folds: {
    accepts: [{ type: "number", integer: true, min: 2, max: MOST_FOLDS }],
    help: "folds to keep apart",
  },
  seed: seedOption,
  window: { accepts: [{ type: "number", integer: true, min: 1 }], help: "latest rows that count" },
  halfLife: { accepts: [{ type: "number", above: 0 }], help: "rows in which a weight halves" },
};

const addOptions: OptionTable<AddOptions> = {
  ...weightOptions,
  fold: { accepts: [{ type: "number", integer: true, min: 0 }], help: "the rows' fold" },
};

const KINDS = ["folds", "window", "halfLife"] as const;

/**
 * The mean and covariance of rows that arrive in batches, or in shards that are merged later, by
 * the pairwise update of Chan, Golub and LeVeque (1983). Memory is O(p²), whatever the rows; a
 * window also holds its rows.
 *
 * @example
 * const fit = new Moments().add(firstBatch).add(secondBatch).merge(otherShard).fit();
 * const live = new Moments({ halfLife: 60 }).add(history);
 * condreg(new Moments({ folds: 10 }).add(rows)).kappa;
 */
export class Moments {
  readonly #options: MomentsOptions;
  readonly #keeper: Keeper;

  /** `ddof` and `weightType` are the defaults of `fit`. */
  constructor(options: MomentsOptions = {}) {
    checkOptions("Moments", momentsOptions, options);
    const kinds = KINDS.filter((name) => options[name] !== undefined);
    if (kinds.length > 1) throw invalidOption(`${kinds.join(" and ")} cannot be used together.`);
    const { folds, window, halfLife, seed = DEFAULT_SEED } = options;
    const weightType = options.weightType ?? (halfLife ? "reliability" : undefined);
    this.#options = { ...options, weightType, seed: folds && seed };
    if (folds) this.#keeper = new FoldKeeper(folds, seed);
    else this.#keeper = window ? new WindowKeeper(window) : new RunningKeeper(halfLife);
  }

  /** The rows of positive weight that count; with a half-life, their effective number. */
  get n(): number {
    return this.#keeper.total()?.count ?? 0;
  }

  /** The variables, or 0 before the first row. */
  get p(): number {
    return this.#keeper.columns()?.cols ?? 0;
  }

  /** How many folds are kept apart, if any. */
  get folds(): number | undefined {
    return this.#options.folds;
  }

  /** Adds one row or a matrix of rows. A batch that is refused leaves nothing behind. */
  add(rows: MatrixInput | VectorInput, options: AddOptions = {}): this {
    checkOptions("Moments.add", addOptions, options);
    const { fold } = options;
    if (fold !== undefined) {
      if (!this.folds) throw invalidOption("fold needs `new Moments({ folds })`.");
      checkValue("fold", [{ type: "number", below: this.folds }], fold);
    }
    if (Array.isArray(rows) ? rows.length === 0 : (rows as Matrix)?.rows === 0) return this;
    const matrix = readMatrix(isVector(rows) ? [rows] : rows, "The batch");
    const weights = options.weights && readWeights(options.weights, matrix.rows);
    this.requireSameColumns(matrix, "The batch");
    this.#keeper.add({ matrix, weights, fold });
    return this;
  }

  /** Adds everything that `other` has seen, as if it came later. `other` is unchanged. */
  merge(other: Moments): this {
    if (!(other instanceof Moments)) {
      throw invalidInput(
        `Only Moments can be merged, not ${show(other)}. Use load for saved ones.`,
      );
    }
    requireSameOptions([...KINDS, "seed"], this.#options, other.#options);
    const theirs = other.#keeper.columns();
    if (theirs) this.requireSameColumns(theirs, "The other accumulator");
    this.#keeper.merge(other.#keeper);
    return this;
  }

  /** The sample covariance of everything so far. More rows can be added afterwards. */
  fit(options: DivisorOptions = {}): CovarianceFit {
    checkOptions("Moments.fit", divisorOptions, options);
    const { ddof = this.#options.ddof, weightType = this.#options.weightType } = options;
    const state = structuredClone(this.#keeper.total());
    return new CovarianceFit(momentsToParts(state, { ddof, weightType }));
  }

  toJSON(): SavedModel {
    return saveModel("moments", { ...this.#options, ...this.#keeper.save() });
  }

  static revive(saved: Saved): Moments {
    const [kind, second] = KINDS.filter((name) => saved.optional(name));
    if (second) saved.field(second).fail(`absent beside ${kind}`);
    const moments = new Moments({
      ddof: saved.optional("ddof")?.number(0),
      weightType: saved.optional("weightType")?.choice(["frequency", "reliability"] as const),
      folds: saved.optional("folds")?.count(2, MOST_FOLDS),
      seed: saved.optional("seed")?.count(0, 0xffffffff),
      window: saved.optional("window")?.count(1),
      halfLife: saved.optional("halfLife")?.number(Number.MIN_VALUE),
    });
    moments.#keeper.restore(saved);
    return moments;
  }

  /** For the estimators: each fold that has rows, beside the others. */
  static splitsOf(moments: Moments): MomentSplit[] {
    return moments.#keeper instanceof FoldKeeper ? moments.#keeper.splits() : [];
  }

  private requireSameColumns({ cols, columnNames: names }: Columns, owner: string): void {
    const columns = this.#keeper.columns();
    if (columns && cols !== columns.cols) {
      throw invalidInput(
        `${owner} has ${counted(cols, "column")}, but earlier rows had ${columns.cols}.`,
      );
    }
    const ours = columns?.columnNames;
    const j = ours && names ? ours.findIndex((name, k) => name !== names[k]) : -1;
    if (j >= 0) {
      throw invalidInput(`${owner} calls column ${j} ${show(names?.[j])}, not ${show(ours?.[j])}.`);
    }
  }
}

/** Σw less the degrees of freedom: what a scatter matrix is divided by. */
export function divisor(totals: WeightTotals, { ddof = 1, weightType }: DivisorOptions): number {
  const { count, weight, squaredWeight } = totals;
  if (weightType === "reliability" && !(squaredWeight > 1e-300 && squaredWeight < Infinity)) {
    const side = squaredWeight < 1 ? "small" : "large";
    throw invalidInput(`The weights are too ${side} for their squares to be stored. Rescale them.`);
  }
  const result = weight - ddof * (weightType === "reliability" ? squaredWeight / weight : 1);
  if (result > 1e-12 * weight) return result;
  const isWeighted = count > ddof && weightType !== "reliability";
  throw insufficientData(
    isWeighted
      ? `The weights sum to ${formatNumber(weight)}, which is not more than ddof = ${ddof}. ` +
          'Pass weightType: "reliability" for weights that are not counts, or ddof: 0.'
      : `A covariance with ddof = ${ddof} needs more than ${counted(count, "row")}.`,
  );
}

/** The sample covariance that a state stands for. It takes over the state's storage. */
export function momentsToParts(
  state: MomentState | undefined,
  options: DivisorOptions,
  aboutMean = true,
): CovarianceParts {
  if (!state) throw insufficientData("There are no rows of positive weight.");
  const { count, columnNames, spread: matrix } = state;
  const p = matrix.rows;
  const mean = state.origin.map((origin, j) => origin + state.offset[j]);
  if (!aboutMean) {
    for (let k = 0; k < p * p; k++) matrix.data[k] += mean[k % p] * mean[Math.floor(k / p)];
    mean.fill(0);
  }
  const variances = diagonalOf(scaledInPlace(matrix, state.weight / divisor(state, options)));
  const [, largest] = extent(variances);
  if (largest > 0) requireRepresentable(largest);
  const warnings = columnWarnings(variances, columnNames);
  const form = new DenseForm(matrix);
  return { method: "covariance", tuning: {}, warnings, n: count, mean, columnNames, form };
}
