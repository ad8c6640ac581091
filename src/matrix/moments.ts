import { extent } from "../data/arrays.js";
import { insufficientData, invalidInput } from "../data/errors.js";
import {
  diagonalOf,
  isVector,
  type Matrix,
  type MatrixInput,
  readMatrix,
  readWeights,
  type VectorInput,
} from "../data/matrix.js";
import { checkOptions, type OptionTable } from "../data/options.js";
import { type Saved, type SavedModel, saveModel } from "../data/saved.js";
import { counted, formatNumber, show } from "../data/text.js";
import { CovarianceFit, type CovarianceParts } from "./covariance-fit.js";
import { columnWarnings, requireRepresentable } from "./diagnostics.js";
import { DenseForm, scaledInPlace } from "./forms/dense.js";
import { accumulate, type MomentState, merged, type WeightTotals } from "./moment-state.js";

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

/**
 * The mean and covariance of rows that arrive in batches, or in shards that are merged later, by
 * the pairwise update of Chan, Golub and LeVeque (1983). Memory is O(p²), whatever the rows.
 *
 * @example
 * const fit = new Moments().add(firstBatch).add(secondBatch).merge(otherShard).fit();
 */
export class Moments {
  #state: MomentState | undefined;
  readonly #defaults: DivisorOptions;

  /** `defaults` apply to `fit`. */
  constructor(defaults: DivisorOptions = {}) {
    checkOptions("Moments", divisorOptions, defaults);
    this.#defaults = { ...defaults };
  }

  /** The rows of positive weight so far. */
  get n(): number {
    return this.#state?.count ?? 0;
  }

  /** The variables, or 0 before the first row. */
  get p(): number {
    return this.#state?.origin.length ?? 0;
  }

  /** Adds one row or a matrix of rows. A batch that is refused leaves nothing behind. */
  add(rows: MatrixInput | VectorInput, options: WeightOptions = {}): this {
    checkOptions("Moments.add", weightOptions, options);
    if (Array.isArray(rows) ? rows.length === 0 : (rows as Matrix)?.rows === 0) return this;
    const matrix = readMatrix(isVector(rows) ? [rows] : rows, "The batch");
    const weights = options.weights && readWeights(options.weights, matrix.rows);
    this.requireSameColumns(matrix.cols, matrix.columnNames, "The batch");
    this.#state = accumulate(this.#state, matrix, weights, "Leave such rows out of the batch.");
    return this;
  }

  /** Adds everything that `other` has seen. `other` is unchanged. */
  merge(other: Moments): this {
    if (!(other instanceof Moments)) {
      throw invalidInput(
        `Only Moments can be merged, not ${show(other)}. Use load for saved ones.`,
      );
    }
    const theirs = other.#state;
    if (!theirs) return this;
    this.requireSameColumns(other.p, theirs.columnNames, "The other accumulator");
    this.#state = this.#state ? merged(this.#state, theirs) : theirs;
    return this;
  }

  /** The sample covariance of everything so far. More rows can be added afterwards. */
  fit(options: DivisorOptions = {}): CovarianceFit {
    checkOptions("Moments.fit", divisorOptions, options);
    const state = structuredClone(this.#state);
    return new CovarianceFit(momentsToParts(state, { ...this.#defaults, ...options }));
  }

  toJSON(): SavedModel {
    return saveModel("moments", { ...this.#defaults, state: this.#state });
  }

  static revive(saved: Saved): Moments {
    const moments = new Moments({
      ddof: saved.optional("ddof")?.number(0),
      weightType: saved.optional("weightType")?.choice(["frequency", "reliability"] as const),
    });
    const state = saved.optional("state");
    if (!state) return moments;
    const p = state.field("spread").field("rows").count(1);
    moments.#state = {
      count: state.field("count").count(1),
      weight: state.field("weight").number(Number.MIN_VALUE),
      squaredWeight: state.field("squaredWeight").number(0),
      columnNames: state.optional("columnNames")?.list((name) => name.text(), p),
      origin: state.field("origin").vector(p),
      offset: state.field("offset").vector(p),
      spread: state.field("spread").matrix(p, p),
    };
    return moments;
  }

  private requireSameColumns(p: number, names: readonly string[] | undefined, owner: string): void {
    if (this.#state && p !== this.p) {
      throw invalidInput(`${owner} has ${counted(p, "column")}, but earlier rows had ${this.p}.`);
    }
    const ours = this.#state?.columnNames;
    const j = ours && names ? ours.findIndex((name, k) => name !== names[k]) : -1;
    if (j >= 0) {
      throw invalidInput(`${owner} calls column ${j} ${show(names?.[j])}, not ${show(ours?.[j])}.`);
    }
  }
}

/** Σw less the degrees of freedom: what a scatter matrix is divided by. */
export function divisor(totals: WeightTotals, { ddof = 1, weightType }: DivisorOptions): number {
  const { count, weight, squaredWeight } = totals;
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
