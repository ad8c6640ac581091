import { transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { CovariaError, invalidInput } from "../../data/errors.js";
import {
  buildMatrix,
  isVector,
  type Matrix,
  type MatrixInput,
  readFiniteVector,
  readMatrix,
  uploadFinite,
  type VectorInput,
} from "../../data/matrix.js";
import { checkOptions, checkValue, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { formatNumber, formatTable, listed } from "../../data/text.js";
import { chiSquareTail, normalQuantile } from "../../numeric/distributions.js";
import { type Like, mapColumns, multiply } from "../../numeric/linear.js";
import { CovarianceFit, type CovarianceParts, readCovarianceParts } from "../covariance-fit.js";
import { DenseForm } from "../forms/dense.js";
import type { ScaledForm } from "../forms/scaled.js";
import { type BlockForm, readScaledBlockForm } from "./form.js";
import {
  type BlockMeans,
  type BlockPair,
  empiricalCovariance,
  type LimitCovariance,
  modelCovariance,
} from "./inference.js";

interface BlockParts extends CovarianceParts {
  readonly blockNames: readonly Id[];
  readonly means: BlockMeans | undefined;
}

export interface WaldOptions {
  /** The correlations that the contrasts' columns refer to. Default: the fit's `pairs`. */
  pairs?: readonly BlockPair[];
  /** The contrasts' values under the hypothesis. Default zero. */
  values?: VectorInput;
}

export interface WaldTest {
  /** The contrasts of the estimated correlations. */
  readonly estimates: Float64Array;
  readonly statistic: number;
  readonly degreesOfFreedom: number;
  readonly pValue: number;
}

const waldOptions: OptionTable<WaldOptions> = {
  pairs: { accepts: [{ type: "custom", expected: "a list of [a, b]" }], help: "pairs of blocks" },
  values: { accepts: [{ type: "numbers" }], help: "values under the hypothesis" },
};

/** A summary prints the table of correlations up to this many blocks. */
const SUMMARY_BLOCKS = 10;

/** In its K × K tables, the diagonal entry of a block of one variable is NaN: it has no pair. */
export class BlockCorrelationFit extends CovarianceFit {
  /** The label that each block was given, or its number. */
  readonly blockNames: readonly Id[];
  readonly #blocks: BlockForm;
  readonly #means: BlockMeans | undefined;

  constructor(parts: BlockParts) {
    super(parts);
    this.blockNames = parts.blockNames;
    this.#blocks = (parts.form as ScaledForm).inner as BlockForm;
    this.#means = parts.means;
  }

  /** The number of blocks K. */
  get blocks(): number {
    return this.blockNames.length;
  }

  /** Each variable's block. Blocks are numbered by their first member. */
  get labels(): Int32Array {
    return this.#blocks.labels;
  }

  /** The ratio rule's curve, at each of `tuning.blocks.search.candidates`, if the rule was used. */
  get ratios(): Float64Array | undefined {
    return this.tuning.blocks.search?.scores.map((score) => 1 / score);
  }

  /** K × K: the correlation between a variable of one block and a variable of another. */
  get blockCorrelations(): Matrix {
    return buildMatrix(this.blocks, this.blocks, (a, b) => this.#blocks.correlation(a, b));
  }

  /** All p eigenvalues of the correlation matrix, descending, in O(K³ + p log p). */
  get correlationEigenvalues(): Float64Array {
    return this.#blocks.eigenvalues();
  }

  /** Every [a, b] with a ≥ b that has a correlation, down the columns of the lower triangle. */
  get pairs(): BlockPair[] {
    const all = range(this.blocks);
    const pairs = all.flatMap((b) => all.slice(b).map((a): BlockPair => [a, b]));
    return pairs.filter((pair) => this.hasCorrelation(pair));
  }

  /** K × K. They take the blocks as known. */
  get standardErrors(): Matrix {
    return this.cached("standardErrors", () =>
      buildMatrix(this.blocks, this.blocks, (a, b) => {
        if (!this.hasCorrelation([a, b])) return Number.NaN;
        const [variance] = this.pairCovariance([[Math.max(a, b), Math.min(a, b)]]).data;
        return Math.sqrt(Math.max(variance, 0));
      }),
    );
  }

  /** The covariance of the estimated correlations of these pairs of blocks. */
  pairCovariance(pairs: readonly BlockPair[] = this.pairs): Matrix {
    this.checkPairs(pairs);
    const limit = this.cached(
      "limit",
      (): LimitCovariance =>
        this.#means
          ? empiricalCovariance(this.#blocks, this.#means)
          : modelCovariance(this.#blocks, this.tuning.kurtosis.value),
    );
    const q = limit(pairs);
    return { ...q, data: q.data.map((entry) => entry / this.n) };
  }

  /** Pointwise normal intervals for `blockCorrelations`, cut to [−1, 1]. */
  intervals(level = 0.95): { readonly lower: Matrix; readonly upper: Matrix } {
    checkValue("level", [{ type: "number", above: 0, below: 1 }], level);
    const { blockCorrelations: table, standardErrors } = this;
    const bound = (z: number): Matrix => ({
      ...table,
      data: table.data.map((rho, k) => Math.max(-1, Math.min(1, rho + z * standardErrors.data[k]))),
    });
    const z = normalQuantile((1 + level) / 2);
    return { lower: bound(-z), upper: bound(z) };
  }

  /**
   * Tests Cρ = values, for one contrast or a matrix with one a row.
   *
   * @example
   * fit.waldTest([1, -1], { pairs: [[0, 0], [1, 1]] }); // are the two blocks equally tight?
   */
  waldTest(contrasts: VectorInput | MatrixInput, options: WaldOptions = {}): WaldTest {
    checkOptions("waldTest", waldOptions, options);
    const { pairs = this.pairs } = options;
    const covariance = this.pairCovariance(pairs);
    const c = readMatrix(isVector(contrasts) ? [contrasts] : contrasts, "The contrasts");
    if (c.cols !== pairs.length) {
      throw invalidInput(`A contrast has ${c.cols} weights, but there are ${pairs.length} pairs.`);
    }
    const values = readFiniteVector(options.values ?? new Float64Array(c.rows), "values", c.rows);
    const estimates = multiply(
      c,
      pairs.map(([a, b]) => this.#blocks.correlation(a, b)),
    );
    const statistic = withWorkspace((scope) => {
      const weights = uploadFinite(scope, c, "the contrasts");
      const half = product(scope, weights, scope.matrixFrom(covariance));
      const variance = new DenseForm(symmetricProduct(scope, half, weights.T).toMatrix());
      if (variance.isSingular()) {
        throw new CovariaError("SINGULAR", "The contrasts are linearly dependent. Use fewer.");
      }
      const gaps = scope.vectorFrom(estimates.map((estimate, k) => estimate - values[k]));
      variance.whitenRows(gaps);
      return sum(gaps.toArray().map((gap) => gap * gap));
    });
    return {
      estimates,
      statistic,
      degreesOfFreedom: c.rows,
      pValue: chiSquareTail(statistic, c.rows),
    };
  }

  /** Rᵉb for the correlation matrix R, in O(p + K²) a column: 0.5 gives its symmetric root. */
  correlationPower<Input extends VectorInput | MatrixInput>(
    exponent: number,
    b: Input,
  ): Like<Input> {
    checkValue("exponent", [{ type: "number" }], exponent);
    if (exponent < 0) CovarianceFit.regularFormOf(this);
    return mapColumns(b, this.p, (columns, workspace) => {
      const rows = transposed(workspace, columns);
      this.#blocks.applyPower(rows, exponent);
      return transposed(workspace, rows);
    });
  }

  static revive(saved: Saved): BlockCorrelationFit {
    const parts = readCovarianceParts(saved, readScaledBlockForm);
    const count = saved.field("form").field("inner").field("core").field("rows").count(1);
    const stored = saved.optional("means");
    const means = stored && {
      values: stored.field("values").matrix(parts.n, count),
      squares: stored.field("squares").matrix(parts.n, count),
    };
    saved.field("tuning").field("blocks").field("value").count(1);
    if (!means) saved.field("tuning").field("kurtosis").field("value").number(1);
    const blockNames = saved.field("blockNames").list((name) => name.label(), count);
    return new BlockCorrelationFit({ ...parts, blockNames, means });
  }

  protected override state(): object {
    return { ...super.state(), blockNames: this.blockNames, means: this.#means };
  }

  protected override describe(): string[] {
    const lines = [
      ...super.describe(),
      `block sizes: ${listed(Array.from(this.#blocks.sizes, String), 12)}`,
    ];
    if (this.blocks > SUMMARY_BLOCKS) return lines;
    const cell = (a: number, b: number): string => {
      if (!this.hasCorrelation([a, b])) return "-";
      const error = this.standardErrors.data[a * this.blocks + b];
      return `${formatNumber(this.#blocks.correlation(a, b), 3)} (${formatNumber(error, 2)})`;
    };
    const all = range(this.blocks);
    const table = formatTable(all.map((a) => all.map((b) => cell(a, b))));
    return [...lines, "correlations (standard errors):", ...table];
  }

  private hasCorrelation([a, b]: BlockPair): boolean {
    return a !== b || this.#blocks.sizes[a] > 1;
  }

  private checkPairs(pairs: readonly BlockPair[]): void {
    if (!Array.isArray(pairs)) throw invalidInput("pairs must be a list of [a, b].");
    pairs.forEach((pair: BlockPair, l) => {
      checkValue(
        `pairs[${l}]`,
        [{ type: "numbers", integer: true, min: 0, below: this.blocks }],
        pair,
      );
      if (pair.length !== 2) throw invalidInput(`pairs[${l}] must hold two blocks.`);
      if (!this.hasCorrelation(pair)) {
        throw invalidInput(
          `Block ${pair[0]} has one variable, so it has no correlation of its own.`,
        );
      }
    });
  }
}
