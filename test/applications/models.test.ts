// The contract of the catalogue's methods, for the models that are outside it.
import { describe } from "vitest";
import {
  backtest,
  blockCorrelation,
  canonicalCorrelation,
  conditionalForecast,
  covarianceLasso,
  covarianceRidge,
  feasibleGls,
  gaussianMixture,
  lda,
  ledoitWolf,
  nercome,
  qda,
} from "../../src/index.js";
import { testCommonContract } from "../catalog/suite.js";
import { fixture } from "../support/dense.js";

const { x, new: fresh, discriminant, canonical } = fixture("applications");
const makeData = () => ({ rows: 60, cols: 4, data: Float64Array.from(x.flat(), (v) => v / 50) });
const y = canonical.y.map((row) => row[0]);
const designs = y.map((value) => [[1], [value], [2], [-value]]);
const predictions = (fit) => fit.predict(fresh);
const probabilities = (fit) => fit.probabilities(makeData());

describe.each([
  ["backtest", backtest, (fit) => [fit.wealth, Object.values(fit.againstBenchmark)]],
  [
    "lda",
    (data, options) => lda(data, discriminant.labels, { estimator: blockCorrelation, ...options }),
    probabilities,
  ],
  ["qda", (data, options) => qda(data, discriminant.labels, options), probabilities],
  [
    "gaussianMixture",
    (data, options) => gaussianMixture(data, 2, { lambda: 1, starts: 2, ...options }),
    probabilities,
  ],
  [
    "covarianceRidge",
    (data, options) => covarianceRidge(data, y, { candidates: { lambda: [1, 2] }, ...options }),
    predictions,
  ],
  [
    "covarianceLasso",
    (data, options) => covarianceLasso(data, y, { candidates: { lambda: [1, 2] }, ...options }),
    predictions,
  ],
  [
    "canonicalCorrelation",
    (data, options) => canonicalCorrelation(data, canonical.y, { lambdaX: 1, ...options }),
    predictions,
  ],
  [
    "feasibleGls",
    (data, options) => feasibleGls(designs, data, { estimator: nercome, ...options }),
    (fit) => [fit.predict(designs[0]), fit.errors.covariance],
  ],
  [
    "conditionalForecast",
    (data, options) => conditionalForecast(ledoitWolf(data), [1], options),
    (fit) => fit.predict([2]),
  ],
])("%s", (name, run, results) => {
  testCommonContract({ name, run, options: {} }, makeData, results);
});
