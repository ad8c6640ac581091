import { sum } from "../../data/arrays.js";
import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber, formatPercent } from "../../data/text.js";
import {
  annualize,
  averagePerformance,
  type BenchmarkLine,
  benchmarkLine,
  maxDrawdownOf,
  meanOf,
  type Performance,
  performanceOf,
  wealthOf,
} from "./measures.js";

export interface Trade {
  /** The first row on which the weights are held. They come from the rows before it. */
  readonly start: number;
  readonly weights: Float64Array;
  /** Σ|new − drifted weights|. The first trade starts from no holdings. */
  readonly turnover: number;
  /** The return on each row of the holding window, before costs. */
  readonly returns: Float64Array;
}

/** One set of weights, with its per-row performance over its holding window, before costs. */
export interface Holding extends Trade, Performance {
  /** The sum of `returns`. */
  readonly totalReturn: number;
}

interface BacktestParts extends FitParts {
  readonly trades: readonly Trade[];
  readonly benchmark: Float64Array;
  readonly cost: number;
  readonly riskFree: number;
  readonly periodsPerYear: number;
}

/** A strategy's record out of sample. Its series start at row `holdings[0].start`. */
export class BacktestFit extends Fit {
  readonly holdings: readonly Holding[];
  /** The return on each row, after costs. */
  readonly returns: Float64Array;
  /** The value of 1 after each row. */
  readonly wealth: Float64Array;
  /** Of `returns`, per row. */
  readonly perPeriod: Performance;
  readonly annualized: Performance;
  /** The mean over the holdings of their own measures, annualised. */
  readonly averageHolding: Performance;
  /** The mean turnover of a trade, leaving out the first purchase. */
  readonly turnover: number;
  readonly annualTurnover: number;
  /** All that was paid for trading, as a share of the starting wealth. */
  readonly totalCost: number;
  readonly maxDrawdown: number;
  /** Alpha and beta. Undefined with fewer than three returns, or a constant benchmark. */
  readonly againstBenchmark: BenchmarkLine | undefined;
  readonly #parts: BacktestParts;

  constructor(parts: BacktestParts) {
    super(parts);
    this.#parts = parts;
    const { trades, cost, periodsPerYear } = parts;
    const riskFree = parts.riskFree / periodsPerYear;
    this.holdings = trades.map((trade) => ({
      ...trade,
      ...performanceOf(trade.returns, riskFree),
      totalReturn: sum(trade.returns),
    }));
    this.returns = netReturns(trades, cost);
    this.wealth = wealthOf(this.returns);
    this.perPeriod = performanceOf(this.returns, riskFree);
    this.annualized = annualize(this.perPeriod, periodsPerYear);
    this.averageHolding = annualize(averagePerformance(this.holdings), periodsPerYear);
    this.turnover = trades.length > 1 ? meanOf(trades.slice(1).map((trade) => trade.turnover)) : 0;
    this.annualTurnover = (this.turnover * periodsPerYear) / this.tuning.step.value;
    const wealthBefore = (trade: Trade): number =>
      this.wealth[trade.start - trades[0].start - 1] ?? 1;
    this.totalCost = sum(trades.map((trade) => cost * trade.turnover * wealthBefore(trade)));
    this.maxDrawdown = maxDrawdownOf(this.wealth);
    this.againstBenchmark = benchmarkLine(this.returns, parts.benchmark, riskFree);
  }

  static revive(saved: Saved): BacktestFit {
    const step = saved.field("tuning").field("step").field("value").count(1);
    const trades = saved.field("trades").list((trade) => ({
      start: trade.field("start").count(),
      weights: trade.field("weights").vector(),
      turnover: trade.field("turnover").number(0),
      returns: trade.field("returns").vector(),
    }));
    const follows = (trade: Trade, k: number): boolean =>
      trade.start === trades[0].start + k * step &&
      trade.returns.length >= (trades[k + 1] ? step : 1);
    if (trades.length === 0 || !trades.every(follows))
      saved.field("trades").fail("consecutive trades");
    return new BacktestFit({
      ...readFitParts(saved),
      trades,
      benchmark: saved.field("benchmark").vector(netReturns(trades, 0).length),
      cost: saved.field("cost").number(0),
      riskFree: saved.field("riskFree").number(),
      periodsPerYear: saved.field("periodsPerYear").number(Number.MIN_VALUE),
    });
  }

  protected state(): object {
    const { trades, benchmark, cost, riskFree, periodsPerYear } = this.#parts;
    return { trades, benchmark, cost, riskFree, periodsPerYear };
  }

  protected describe(): string[] {
    const { holdings, annualized, againstBenchmark: line } = this;
    const { meanReturn, risk, sharpeRatio } = annualized;
    const withError = (value: number, error: number): string =>
      `${formatNumber(value)} (standard error ${formatNumber(error, 2)})`;
    return [
      `${counted(holdings[0].weights.length, "asset")}, ${counted(holdings.length, "trade")}, ${counted(this.returns.length, "row")} out of sample`,
      `annual return: ${formatPercent(meanReturn)}`,
      ...(risk === undefined ? [] : [`annual risk: ${formatPercent(risk)}`]),
      ...(sharpeRatio === undefined
        ? []
        : [`annual Sharpe ratio: ${formatNumber(sharpeRatio, 3)}`]),
      `annual turnover: ${formatPercent(this.annualTurnover)}`,
      `final wealth: ${formatNumber(this.wealth[this.wealth.length - 1])}, after costs of ${formatNumber(this.totalCost)}`,
      `maximum drawdown: ${formatPercent(this.maxDrawdown)}`,
      ...(line
        ? [
            `alpha per row: ${withError(line.alpha, line.alphaError)}`,
            `beta: ${withError(line.beta, line.betaError)}`,
          ]
        : []),
    ];
  }
}

/** Each trade's returns up to the next trade, with its cost paid before the first of them. */
export function netReturns(trades: readonly Trade[], cost: number): Float64Array {
  const [first, last] = [trades[0], trades[trades.length - 1]];
  const net = new Float64Array(last.start + last.returns.length - first.start);
  trades.forEach(({ start, turnover, returns }, k) => {
    net.set(returns.subarray(0, (trades[k + 1]?.start ?? Infinity) - start), start - first.start);
    net[start - first.start] -= cost * turnover * (1 + returns[0]);
  });
  return net;
}
