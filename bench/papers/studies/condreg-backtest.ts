import { backtest, condreg, covariance, type Estimator } from "../../../src/index.js";
import { runPeer } from "../../peers/run.js";
import type { Finding, Study } from "../study.js";

const SETTINGS = { window: 100, holding: 25, cost: 0.003, riskFree: 0.05, periodsPerYear: 50 };

function findings(
  returns: number[][],
  name: string,
  estimator: Estimator,
  turnover: string,
  risk: string,
): Finding[] {
  const record = backtest(returns, { ...SETTINGS, estimator });
  return [
    {
      quantity: `Table 11, ${name}: annual turnover, %`,
      published: turnover,
      ours: 100 * record.annualTurnover,
    },
    {
      quantity: `Table 7, ${name}: annual risk, %`,
      published: risk,
      ours: 100 * (record.annualized.risk as number),
    },
  ];
}

export default {
  title: "CondReg's portfolio",
  notes:
    "Won, Lim, Kim and Rajaratnam (2009), §6: the first 825 five-day returns of 30 Dow stocks, with " +
    "windows of 100 held for 25, and κ from five contiguous folds. The returns are read from R's " +
    "CondReg package, so the table is empty when that is not installed. The paper does not give its " +
    "folds or its candidates for κ, and its Tables 7 and 10 are almost identical although their " +
    "windows differ, so its figures are approximate targets.",
  run() {
    const returns = runPeer<{ returns: number[][] }>("dow_returns.R", {})?.returns.slice(0, 825);
    if (!returns) return [];
    const bounded: Estimator = (rows) => condreg(rows, { folds: 5, foldOrder: "contiguous" });
    return [
      ...findings(returns, "sample covariance", covariance, "303.2", "15.11"),
      ...findings(returns, "CondReg", bounded, "69.0", "15.54"),
    ];
  },
} satisfies Study;
