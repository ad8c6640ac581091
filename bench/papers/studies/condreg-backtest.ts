import { range } from "../../../src/data/arrays.js";
import { backtest, condreg, covariance, type Estimator } from "../../../src/index.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, type Study } from "../study.js";

const SETTINGS = { window: 100, holding: 25, cost: 0.003, riskFree: 0.05, periodsPerYear: 50 };

/** The mean over the estimators, with its error if there are several. */
function findings(
  returns: number[][],
  name: string,
  estimators: Estimator[],
  [turnover, risk]: string[],
): Finding[] {
  const records = estimators.map((estimator) => backtest(returns, { ...SETTINGS, estimator }));
  const percent = (shares: number[]): Pick<Finding, "ours" | "error"> =>
    shares.length > 1 ? average(shares.map((share) => 100 * share)) : { ours: 100 * shares[0] };
  return [
    {
      quantity: `Table 11, ${name}: annual turnover, %`,
      published: turnover,
      ...percent(records.map((record) => record.annualTurnover)),
    },
    {
      quantity: `Table 7, ${name}: annual risk, %`,
      published: risk,
      ...percent(records.map((record) => record.annualized.risk as number)),
    },
  ];
}

export default {
  title: "CondReg's portfolio",
  notes:
    "Won, Lim, Kim and Rajaratnam (2009), §6: the first 825 five-day returns of 30 Dow stocks, with " +
    "windows of 100 held for 25, and κ from five folds. The returns are read from R's CondReg " +
    "package, so the table is empty when that is not installed. The paper does not say how it deals " +
    "its folds, nor whether it centres the returns, and turnover depends on both. The last rows take " +
    "its model's mean of zero, and average 20 shuffles. Its Tables 7 and 10 are almost identical " +
    "although their windows differ, so the risks are approximate targets.",
  run() {
    const returns = runPeer<{ returns: number[][] }>("dow_returns.R", {})?.returns.slice(0, 825);
    if (!returns) return [];
    const contiguous: Estimator = (rows) => condreg(rows, { folds: 5, foldOrder: "contiguous" });
    const shuffled = range(20).map(
      (seed): Estimator =>
        (rows) =>
          condreg(rows, { folds: 5, center: false, seed }),
    );
    return [
      ...findings(returns, "sample covariance", [covariance], ["303.2", "15.11"]),
      ...findings(returns, "CondReg, contiguous folds", [contiguous], ["69.0", "15.54"]),
      ...findings(returns, "CondReg, shuffled folds, uncentred", shuffled, ["69.0", "15.54"]),
    ];
  },
} satisfies Study;
