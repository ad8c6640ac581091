// The uses of a covariance, each with its default estimator or a random one.
import { autoregressiveRows } from "../../../bench/designs.js";
import { range, sum, tabulate } from "../../../src/data/arrays.js";
import * as entry from "../../../src/index.js";
import { inspectFit, inspectNumbers } from "../inspect.js";
import { pick } from "../mutations.js";

const covaria = { ...entry };
const ESTIMATORS = ["covariance", "ledoitWolf", "oas", "condreg", "blockCorrelation"];
const anyEstimator = (random) => covaria[pick(random, ESTIMATORS)];
const sometimesEstimator = (random) =>
  random.integer(3) ? {} : { estimator: anyEstimator(random) };

/** A tall sample and a wide one, with whatever else goes with their rows. */
const samplesWith = (extra = () => ({})) =>
  [autoregressiveRows(24, 4), autoregressiveRows(12, 14)].map((x) => ({ x, ...extra(x) }));

/** A model that is fitted to the fields of a sample in their order, and predicts its x. */
const model = (name, samples, quick) => ({
  name,
  samples,
  quick,
  run: (data, options, random) =>
    covaria[name](...Object.values(data), { ...sometimesEstimator(random), ...options }),
  inspect: (fit, { x }) => inspectFit(fit, x),
});

const labelled = samplesWith(({ rows }) => ({ labels: range(rows).map((i) => i % 3) }));
const withResponse = samplesWith(({ rows, cols, data }) => ({
  y: tabulate(rows, (i) => data[i * cols] + Math.sin(i)),
}));
const returns = samplesWith((x) => ({ x: { ...x, data: x.data.map((value) => value / 50) } }));

export default [
  model("lda", labelled),
  model("qda", labelled),
  model(
    "gaussianMixture",
    samplesWith(() => ({ clusters: 2 })),
    { starts: 2, folds: 2, maxIterations: 20 },
  ),
  model("covarianceRidge", withResponse, { folds: 2 }),
  model("covarianceLasso", withResponse, { folds: 2 }),
  model(
    "canonicalCorrelation",
    samplesWith(({ rows }) => ({ y: autoregressiveRows(rows, 3, 2) })),
    { folds: 2 },
  ),
  {
    ...model("backtest", returns),
    // Its measures are derived from the trades, and are not saved.
    inspect: (fit) => inspectFit(fit) ?? inspectNumbers({ ...fit }),
  },
  {
    name: "feasibleGls",
    samples: samplesWith(({ rows, cols }) => ({
      designs: range(rows).map((i) => autoregressiveRows(cols, 2, i + 2)),
    })),
    run: ({ designs, x }, options, random) =>
      covaria.feasibleGls(designs, x, { ...sometimesEstimator(random), ...options }),
    inspect: (fit, { designs }) => inspectFit(fit, designs[0]),
  },
  {
    name: "conditionalForecast",
    samples: samplesWith(() => ({ observed: [2, 0], known: [0.5, -1] })),
    run: ({ x, observed }, options, random) =>
      covaria.conditionalForecast(anyEstimator(random)(x), observed, options),
    inspect: (fit, { known }) => inspectFit(fit, known),
  },
  {
    name: "minimumVariance",
    samples: samplesWith(),
    run: ({ x }, options, random) => covaria.minimumVariance(anyEstimator(random)(x), options),
    inspect: (portfolio) => {
      const gap = Math.abs(sum(portfolio.weights) - 1);
      const isWhole = gap < 1e-9 * sum(portfolio.weights.map(Math.abs));
      return inspectNumbers(portfolio) ?? (isWhole ? undefined : "the weights do not sum to 1");
    },
  },
];
