import { dot, sum, tabulate } from "../../data/arrays.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import {
  entryLabel,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  readFiniteVector,
  rowRange,
  takeRows,
  type VectorInput,
} from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { cernn } from "../../matrix/cernn/cernn.js";
import type { CovarianceFit } from "../../matrix/covariance-fit.js";
import { ledoitWolf } from "../../matrix/linear-shrinkage/ledoit-wolf.js";
import {
  type Estimator,
  estimatorOption,
  runEstimator,
  warningsFrom,
  within,
} from "../estimator.js";
import { readRows } from "../rows.js";
import { BacktestFit, netReturns, type Trade } from "./backtest-fit.js";
import { meanOf, wealthOf } from "./measures.js";
import {
  minimumVariance,
  type Portfolio,
  type PortfolioOptions,
  portfolioOptions,
} from "./minimum-variance.js";

/** An estimator that tunes itself on other rows, as `cernn` and `logMe` can. */
export type ValidatedEstimator = (rows: Matrix, options: { validation: Matrix }) => CovarianceFit;

export interface BacktestOptions<Fitter = Estimator> extends PortfolioOptions {
  /** Default `ledoitWolf`, or `cernn` when there is a validation window. */
  estimator?: Fitter;
  /** The rows behind each estimate. Default: half of them, up to 250. */
  window?: number;
  /** The rows between each window and its holding, on which the estimator tunes. Default none. */
  validationWindow?: number;
  /** The rows over which each set of weights is judged. Default: a twelfth of the window. */
  holding?: number;
  /** The rows from one trade to the next. Below `holding`, the holdings overlap. Default `holding`. */
  step?: number;
  /** Let returns follow the drifting weights. By default each row earns wᵀr, as in the papers. */
  buyAndHold?: boolean;
  /** The cost of trading, as a share of the amount traded. Default 0. */
  cost?: number;
  /** The annual risk-free rate. Default 0. */
  riskFree?: number;
  /** The rows in a year. Default 252. */
  periodsPerYear?: number;
  /** A return for each row, against which alpha and beta are taken. Default: the assets' mean. */
  benchmark?: VectorInput;
}

export const backtestOptions: OptionTable<BacktestOptions> = {
  estimator: estimatorOption,
  window: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "rows behind each estimate",
  },
  validationWindow: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "further rows on which to tune",
  },
  holding: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "rows for which weights are held",
  },
  step: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "rows between trades (default: holding)",
  },
  buyAndHold: { accepts: [{ type: "boolean" }], help: "let returns follow the drifting weights" },
  cost: {
    accepts: [{ type: "number", min: 0, below: 1 }],
    help: "cost per unit traded (default 0)",
  },
  riskFree: {
    accepts: [{ type: "number", min: -1, max: 100 }],
    help: "annual risk-free rate (default 0)",
  },
  periodsPerYear: {
    accepts: [{ type: "number", min: 1e-3, max: 1e9 }],
    help: "rows in a year (default 252)",
  },
  benchmark: {
    accepts: [{ type: "custom", expected: "a return for each row" }],
    help: "benchmark returns",
  },
  ...portfolioOptions,
};

type AnyOptions = BacktestOptions<Estimator | ValidatedEstimator>;
type Schedule = Readonly<Record<"window" | "holding" | "step", Tuned>>;

/**
 * Rolls a minimum-variance portfolio through history (Won, Lim, Kim and Rajaratnam, 2013): estimate
 * on a window, hold the weights over the rows that follow, and move on.
 *
 * @param returns Simple returns as fractions, a row for each period in order and a column for each asset.
 * @example
 * const record = backtest(returns, { estimator: condreg, window: 250, holding: 21, cost: 0.003 });
 * record.annualized.sharpeRatio;
 */
export function backtest(
  returns: MatrixInput,
  options?: BacktestOptions & { validationWindow?: undefined },
): BacktestFit;
export function backtest(
  returns: MatrixInput,
  options: BacktestOptions<ValidatedEstimator>,
): BacktestFit;
export function backtest(returns: MatrixInput, options: AnyOptions = {}): BacktestFit {
  checkOptions<AnyOptions>("backtest", backtestOptions, options);
  const { cost = 0, riskFree = 0, periodsPerYear = 252, validationWindow = 0 } = options;
  const history = readReturns(returns);
  const benchmark = options.benchmark
    ? readFiniteVector(options.benchmark, "benchmark", history.rows)
    : tabulate(history.rows, (t) => meanOf(rowRange(history, t, t + 1).data));
  const tuning = scheduleOf(history.rows, options);
  const [window, holding, step] = [tuning.window.value, tuning.holding.value, tuning.step.value];

  const trades: Trade[] = [];
  const warnings: Warning[] = [];
  let held: Float64Array = new Float64Array(history.cols);
  // Holdings that follow on may end with a short one; overlapping ones are all whole.
  const lastStart = history.rows - (step < holding ? holding : 1);
  for (let start = window + validationWindow; start <= lastStart; start += step) {
    reportProgress("periods", start, history.rows);
    // 1. Weights from the past alone.
    const portfolio = portfolioBefore(history, start, window, options);
    const { weights } = portfolio;
    // 2. Trade from wherever the old weights have drifted.
    const turnover = sum(weights.map((weight, j) => Math.abs(weight - held[j])));
    // 3. Hold.
    const future = rowRange(history, start, Math.min(start + holding, history.rows));
    const drifted = driftedWeights(weights, future);
    const earned = tabulate(future.rows, (t) =>
      dot(options.buyAndHold ? drifted[t] : weights, rowRange(future, t, t + 1).data),
    );
    trades.push({ start, weights, turnover, returns: earned });
    held = drifted[Math.min(step, future.rows)];
    const fresh = portfolio.warnings.filter(
      ({ code }) => !warnings.some((seen) => seen.code === code),
    );
    warnings.push(...warningsFrom(`First in the window before row ${start}`, fresh));
  }

  const net = netReturns(trades, cost);
  if (!wealthOf(net).every(Number.isFinite)) {
    throw invalidInput("The wealth grows beyond floating point. Pass simple returns, not prices.");
  }
  const first = trades[0].start;
  return new BacktestFit({
    method: "backtest",
    tuning,
    warnings: [...warnings, ...ruinWarnings(net, first)],
    trades,
    benchmark: benchmark.slice(first, first + net.length),
    cost,
    riskFree,
    periodsPerYear,
  });
}

function readReturns(input: MatrixInput): NamedMatrix {
  const history = readRows(input, "the returns");
  const impossible = history.data.findIndex((value) => value < -1);
  if (impossible < 0) return history;
  throw invalidInput(
    `${entryLabel(history, impossible, "the returns")} is ${history.data[impossible]}, a loss of ` +
      "more than everything. Pass simple returns as fractions, not percentages or logarithms.",
  );
}

function scheduleOf(rows: number, options: AnyOptions): Schedule {
  const or = (value: number | undefined, fallback: number): Tuned =>
    value ? given(value) : { value: fallback, rule: "default" };
  const window = or(options.window, Math.max(2, Math.min(250, Math.floor(rows / 2))));
  const holding = or(options.holding, options.step ?? Math.ceil(window.value / 12));
  const step = or(options.step, holding.value);
  if (step.value > holding.value) {
    throw invalidOption(`step is ${step.value}, but it cannot exceed holding, ${holding.value}.`);
  }
  const needed =
    window.value +
    (options.validationWindow ?? 0) +
    (step.value < holding.value ? holding.value : 1);
  if (rows < needed) {
    throw insufficientData(`The windows need ${needed} rows, and there are ${rows}. Shorten them.`);
  }
  return { window, holding, step };
}

/** Its warnings include the estimator's, and any error names the window. */
function portfolioBefore(
  history: NamedMatrix,
  start: number,
  window: number,
  options: AnyOptions,
): Portfolio {
  const { validationWindow = 0, estimator, longOnly } = options;
  const rowsFrom = (first: number, count: number): Matrix =>
    takeRows(
      history,
      tabulate(count, (t) => first + t),
    );
  const training = rowsFrom(start - validationWindow - window, window);
  return within(`In the window before row ${start}`, () => {
    const fit = validationWindow
      ? runEstimator(history.cols, (estimator ?? cernn) as ValidatedEstimator, training, {
          validation: rowsFrom(start - validationWindow, validationWindow),
        })
      : runEstimator(history.cols, (estimator ?? ledoitWolf) as Estimator, training);
    const portfolio = minimumVariance(fit, { longOnly });
    return { ...portfolio, warnings: [...fit.warnings, ...portfolio.warnings] };
  });
}

/** The weights before each row and after the last: w∘Π(1 + r), renormalised. Zero after ruin. */
function driftedWeights(weights: Float64Array, future: Matrix): Float64Array[] {
  const path = [weights];
  for (let t = 0; t < future.rows; t++) {
    const values = path[t].map((weight, j) => weight * (1 + future.data[t * future.cols + j]));
    const total = sum(values);
    path.push(values.map((value) => (total > 0 ? value / total : 0)));
  }
  return path;
}

function ruinWarnings(net: Float64Array, first: number): Warning[] {
  const ruin = net.findIndex((value) => value <= -1);
  if (ruin < 0) return [];
  const message = `The portfolio lost everything on row ${first + ruin}, and its wealth is zero from there.`;
  return [{ code: "RUINED", message }];
}
