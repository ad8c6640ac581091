import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import {
  backtest,
  blockCorrelation,
  cernn,
  condreg,
  covariance,
  ledoitWolf,
  logMe,
  minimumVariance,
  toRows,
} from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  dot,
  fixture,
  inverse,
  normalRows,
  scaled,
  scatter,
  times,
  total,
} from "../support/dense.js";

const peer = fixture("applications").portfolio;
const { returns } = peer;

function literalWeights(rows) {
  const holdings = apply(
    inverse(scatter(rows, rows.length)),
    times(rows[0].length, () => 1),
  );
  return holdings.map((holding) => holding / total(holdings));
}

/** No asset adds less risk than the portfolio has, and those that are held add just that. */
function expectOptimal(fit) {
  const { weights, risk, warnings } = minimumVariance(fit, { longOnly: true });
  const excess = fit.multiply(weights).map((margin) => margin / risk ** 2 - 1);
  expect(warnings).toEqual([]);
  expect(total(weights)).toAgreeWith(1);
  expect(weights.every((w, j) => w >= 0 && (w > 0 ? Math.abs(excess[j]) : -excess[j]) < 1e-6)).toBe(
    true,
  );
}

describe("minimumVariance", () => {
  test("is Σ⁻¹1 normalised, and quadprog's answer when long only, at any scale", () => {
    for (const factor of [1, 1e-100, 1e100]) {
      const fit = covariance(scaled(returns, factor));
      expect(minimumVariance(fit).weights).toAgreeWith(literalWeights(returns));
      expect(minimumVariance(fit, { longOnly: true }).weights).toAgreeWith(peer.longOnly, 1e-9);
    }
  });

  test("meets the long-only optimality conditions, with uneven risks and p > n", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 40 }),
        fc.constantFrom(0, 0.9, 0.999),
        fc.nat(),
        (p, rho, seed) => {
          const rows = toRows(autoregressiveRows(35, p, seed, rho)).map((row) =>
            row.map((x, j) => x * 3 ** (j % 4)),
          );
          for (const estimator of [covariance, ledoitWolf]) expectOptimal(estimator(rows));
        },
      ),
    );
  });

  test("needs no p × p matrix for 30,000 assets in blocks", () => {
    expectOptimal(
      blockCorrelation(autoregressiveRows(12, 30_000), {
        labels: times(30_000, (j) => Math.floor(j / 10_000)),
      }),
    );
  });

  test("refuses an estimate under which risk can vanish, and anything but a fit", () => {
    const longOnly = true;
    expect(() => minimumVariance(covariance(normalRows(4, 30)), { longOnly })).toFailWith(
      "SINGULAR",
      /no risk at all/,
    );
    expect(() =>
      minimumVariance(
        covariance([
          [1, 2],
          [3, 2],
        ]),
        { longOnly },
      ),
    ).toFailWith("SINGULAR", /Column 1/);
    expect(() => minimumVariance(returns)).toFailWith("INVALID_INPUT", /CovarianceFit/);
  });
});

describe("backtest", () => {
  const settings = {
    estimator: covariance,
    window: 20,
    holding: 6,
    cost: 0.01,
    riskFree: 0.05,
    periodsPerYear: 50,
  };

  test.each([false, true])("follows a ledger of trades, with buyAndHold %s", (buyAndHold) => {
    let [wealth, paid, held] = [1, 0, times(9, () => 0)];
    const [path, turnovers] = [[], []];
    for (let start = 20; start < 40; start += 6) {
      const weights = literalWeights(returns.slice(start - 20, start));
      turnovers.push(total(weights.map((w, j) => Math.abs(w - held[j] / (total(held) || 1)))));
      paid += 0.01 * turnovers.at(-1) * wealth;
      wealth *= 1 - 0.01 * turnovers.at(-1);
      held = weights;
      for (const row of returns.slice(start, start + 6)) {
        wealth *= 1 + (buyAndHold ? dot(held, row) / total(held) : dot(weights, row));
        held = held.map((w, j) => w * (1 + row[j]));
        path.push(wealth);
      }
    }
    const net = path.map((value, t) => value / (path[t - 1] ?? 1) - 1);
    const [mean, risk] = [
      (50 * total(net)) / 20,
      Math.sqrt(
        50 *
          scatter(
            net.map((r) => [r]),
            19,
          )[0][0],
      ),
    ];
    const fit = backtest(returns, { ...settings, buyAndHold });
    expect(fit.wealth).toAgreeWith(path);
    expect(fit.holdings.map((holding) => holding.turnover)).toAgreeWith(turnovers);
    expect(fit.annualTurnover).toAgreeWith((total(turnovers.slice(1)) / 3) * (50 / 6));
    expect(fit.totalCost).toAgreeWith(paid);
    expect(Object.values(fit.annualized)).toAgreeWith([mean, risk, (mean - 0.05) / risk], 1e-10);
    expect(fit.maxDrawdown).toAgreeWith(
      Math.max(...path.map((w, t) => 1 - w / Math.max(1, ...path.slice(0, t)))),
    );
  });

  test("has R's alpha and beta, with their standard errors", () => {
    const benchmark = returns.map((row) => row[0]);
    const fit = backtest(returns, { ...settings, window: 30, holding: 10, cost: 0, benchmark });
    expect(Object.values(fit.againstBenchmark)).toAgreeWith(peer.line, 1e-10);
  });

  test("slides overlapping training, validation and test windows", () => {
    const fit = backtest(returns, {
      estimator: logMe,
      window: 12,
      validationWindow: 10,
      holding: 8,
      step: 1,
    });
    expect(fit.holdings.map((holding) => holding.start)).toEqual(times(11, (k) => 22 + k));
    const { weights } = minimumVariance(
      logMe(returns.slice(3, 15), { validation: returns.slice(15, 25) }),
    );
    const heldOut = returns.slice(25, 33);
    const { totalReturn, risk } = fit.holdings[3];
    expect([totalReturn, risk]).toAgreeWith([
      total(apply(heldOut, weights)),
      Math.sqrt(dot(weights, apply(scatter(heldOut, 7), weights))),
    ]);
    expect(fit.returns.length).toBe(18);
    expect(fit.averageHolding.risk).toAgreeWith(
      (Math.sqrt(252) * total(fit.holdings.map((holding) => holding.risk))) / 11,
    );
    expect(backtest(returns, { validationWindow: 8 }).wealth).toEqual(
      backtest(returns, { validationWindow: 8, estimator: cernn }).wealth,
    );
  });

  test("never looks ahead", () => {
    const changed = returns.map((row, t) => (t < 32 ? row : row.toReversed()));
    const [one, other] = [returns, changed].map((x) =>
      backtest(x, { ...settings, estimator: condreg, longOnly: true }).holdings.map(
        (holding) => holding.weights,
      ),
    );
    expect(other.slice(0, 3)).toEqual(one.slice(0, 3));
    expect(other[3]).not.toEqual(one[3]);
  });

  test("reports ruin, and leaves out the measures that one row cannot give", () => {
    const ruined = backtest(
      returns.with(
        25,
        times(9, () => -1),
      ),
      { holding: 4, longOnly: true },
    );
    expect(warningCodes(ruined)).toContain("RUINED");
    expect([ruined.wealth.at(-1), ruined.maxDrawdown]).toEqual([0, 1]);
    const short = backtest(returns, { window: 39 });
    expect([short.annualized.risk, short.againstBenchmark]).toEqual([undefined, undefined]);
    expect(short.summary()).not.toMatch(/NaN|undefined/);
  });

  test("names what is wrong", () => {
    expect(() => backtest(scaled(returns, 100))).toFailWith("INVALID_INPUT", /percentages/);
    expect(() => backtest(returns, { window: 40 })).toFailWith("INSUFFICIENT_DATA", /41 rows/);
    expect(() => backtest(returns, { holding: 2, step: 3 })).toFailWith("INVALID_OPTION", /step/);
    expect(() => backtest(returns, { ...settings, window: 5 })).toFailWith(
      "SINGULAR",
      /before row 5/,
    );
    expect(() => backtest(returns, { estimator: () => 1 })).toFailWith(
      "INVALID_OPTION",
      /CovarianceFit/,
    );
  });
});
