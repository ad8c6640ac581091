import { range } from "../../../src/data/arrays.js";
import { takeRows } from "../../../src/data/matrix.js";
import { type FpcaFit, functionalTimeSeries, pace } from "../../../src/index.js";
import { coverage, reconstructionError } from "../../dependent-designs.js";
import {
  movingAverage,
  simulateSeries,
  spectralError,
  totalVariance,
} from "../../series-designs.js";
import { average, type Finding, median, type Study } from "../study.js";

/** T, N_max, the runs; and the published spectral, dynamic and static errors. */
const SETTINGS = [
  [150, 5, 60, 0.313, 0.415, 0.493],
  [300, 10, 40, 0.156, 0.191, 0.22],
  [600, 20, 15, 0.092, 0.088, 0.108],
  [1200, 5, 15, 0.104, 0.217, 0.34],
];
const HORIZON = 3;

function simulate([length, mostPoints, count, spectral, dynamic, alone]: number[]): Finding[] {
  const process = movingAverage(4);
  const variance = totalVariance(process);
  const runs = range(count).map((seed) => {
    const { data, truth } = simulateSeries({ process, length, mostPoints, seed });
    const fit = functionalTimeSeries(data);
    const { meanBandwidth, covarianceBandwidth } = fit.tuning;
    const bandwidth = { mean: meanBandwidth.value, covariance: covarianceBandwidth.value };
    const independent = pace(data, {
      kernel: "epanechnikov",
      bandwidth,
      grid: fit.grid,
      noiseVariance: fit.noiseVariance,
      explained: 0.999,
    });
    const seen = [...new Set(data.id.filter((_, j) => !Number.isNaN(data.y[j])))];
    const errorOnSeen = ({ grid, weights, fitted }: FpcaFit): number =>
      reconstructionError({ grid, weights, fitted: takeRows(fitted, seen) }, (row, x) =>
        truth(seen[row], x),
      ) / variance;
    return {
      spectral: spectralError(fit, process),
      dynamic: errorOnSeen(fit),
      alone: errorOnSeen(independent),
      all: reconstructionError(fit, truth) / variance,
      pointwise: coverage(fit.predict(), truth).points,
      whole: coverage(fit.predict(undefined, { band: "simulated" }), truth).curves,
      forecast: coverage(fit.forecast(HORIZON), (row, x) => truth(length + row, x)).points,
    };
  });
  const of = (name: keyof (typeof runs)[number]): number[] => runs.map((run) => run[name]);
  const rows: [string, string, Pick<Finding, "ours" | "error">][] = [
    ["spectral error (Table 1)", spectral.toFixed(3), average(of("spectral"))],
    ["median recovery error (Table 6)", dynamic.toFixed(3), median(of("dynamic"))],
    ["the same by `pace`", alone.toFixed(3), median(of("alone"))],
    [
      "their ratio",
      (dynamic / alone).toFixed(2),
      median(runs.map((run) => run.dynamic / run.alone)),
    ],
    ["median recovery error, empty curves included", "", median(of("all"))],
    ["coverage of 95% pointwise bands", "", average(of("pointwise"))],
    ["coverage of 95% simulated bands", "", average(of("whole"))],
    ["coverage of 95% pointwise forecast bands", "", average(of("forecast"))],
  ];
  return rows.map(([name, published, value]) => ({
    quantity: `T = ${length}, N ≤ ${mostPoints}: ${name}`,
    published,
    ...value,
  }));
}

const study: Study = {
  title: "Functional time series (Rubín and Panaretos, 2020)",
  notes:
    "The FMA(4) design at the defaults, with 60, 40, 15 and 15 runs against the paper's 300. The paper discards the runs " +
    "whose noise variance is near zero, about 30% of the sparsest; none is discarded here. Its static recovery is set " +
    "against `pace` with the same bandwidths and noise. Bands ignore the error in the estimated spectrum. " +
    "Recovery errors are over the curves that have a point. The paper's formula includes the empty ones, but its static errors " +
    "would then be below what the true mean and covariance give (0.42, 0.24 and 0.13 for N ≤ 5, 10 and 20).",
  run: () => SETTINGS.flatMap(simulate),
};

export default study;
