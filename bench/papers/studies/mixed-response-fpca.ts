import { range, sum, tabulate } from "../../../src/data/arrays.js";
import { diagonalOf } from "../../../src/data/matrix.js";
import {
  type MixedResponseFit,
  type MixedResponseOptions,
  mixedResponseFpca,
} from "../../../src/index.js";
import type { Limits } from "../../../src/numeric/bootstrap.js";
import { chiSquareQuantile, normalCdf } from "../../../src/numeric/distributions.js";
import { mixedBasis, mixedResponses, type SimulatedMixed } from "../../multivariate-designs.js";
import { CALIBRATED, priorRanks, RANKS, rankStatistic } from "../calibration.js";
import { average, type Finding, type Study } from "../study.js";

const SHORT: MixedResponseOptions = {
  meanBasis: "polynomial",
  meanBasisSize: 3,
  chains: 1,
  burnIn: 200,
  draws: 600,
};

const PAPER: MixedResponseOptions = { basis: "multivariate" };

const meanSquare = (a: Float64Array, b: Float64Array): number =>
  sum(a.map((x, k) => (x - b[k]) ** 2)) / a.length;
const coverage = ({ lower, upper }: Limits, truth: Float64Array): number =>
  (100 * truth.filter((x, g) => lower[g] <= x && x <= upper[g]).length) / truth.length;

/** Each response's marginal mean and latent variance. */
function truthOf({
  means,
  covariance,
  t,
}: SimulatedMixed): Record<"mean" | "variance", Float64Array>[] {
  return means.map((latent, p) => {
    const variance = diagonalOf(covariance).subarray(p * t.length, (p + 1) * t.length);
    return {
      variance,
      mean: p
        ? tabulate(t.length, (g) => normalCdf(latent[g] / Math.sqrt(1 + variance[g])))
        : latent,
    };
  });
}

/** Table 3.1's measures × 100: the error of the mean, its coverage, and the error of prediction. */
function measures(
  fit: MixedResponseFit,
  simulated: SimulatedMixed,
  fresh: SimulatedMixed,
): number[] {
  const { level, event } = fresh.data.curves;
  return truthOf(simulated).flatMap(({ mean }, p) => {
    const predicted = fit.predict({ curves: p ? { level } : { event } }).sets[p].estimate;
    const { mean: fitted } = fit.sets[p];
    const seen = (p ? event : level).y.data;
    return [
      100 * meanSquare(fitted.estimate, mean),
      coverage(fitted, mean),
      100 * meanSquare(predicted.data, seen),
    ];
  });
}

function tableRuns(correlation: number, options: MixedResponseOptions, runs: number): number[][] {
  return range(runs).map((seed) => {
    const simulated = mixedResponses({ subjects: 250, correlation, seed });
    const fresh = mixedResponses({ subjects: 100, correlation, seed: 1000 + seed });
    return measures(
      mixedResponseFpca(simulated.data, { ...SHORT, ...options, seed }),
      simulated,
      fresh,
    );
  });
}

function table(): Finding[] {
  const names = [
    "continuous MISE",
    "continuous coverage",
    "MSPE",
    "binary MISE",
    "binary coverage",
    "Brier score",
  ];
  const rows = (fit: string, runs: number[][], published: string[]): Finding[] =>
    names.flatMap((name, k) =>
      published[k]
        ? [
            {
              quantity: `${fit}: ${name}`,
              published: published[k],
              ...average(runs.map((row) => row[k])),
            },
          ]
        : [],
    );
  const saving = (
    title: string,
    published: string[],
    joint: number[][],
    apart: number[][],
  ): Finding[] =>
    [2, 5].map((k, p) => ({
      quantity: `${title}: % of the ${names[k]} saved by the joint fit`,
      published: published[p],
      ...average(apart.map((row, seed) => 100 * (1 - joint[seed][k] / row[k]))),
    }));
  const [joint, apart] = [tableRuns(0.8, PAPER, 25), tableRuns(0.8, { joint: false }, 8)];
  const splines = tableRuns(0.8, { basis: "spline", components: 8 }, 8);
  return [
    ...rows("ρ = 0.8, BFPCA", joint, [
      "0.795; 0.92 (ours)",
      "91.4",
      "284",
      "0.039",
      "90.7",
      "21.0; 17.7 (ours)",
    ]),
    ...rows("ρ = 0.8, BBSP", splines, ["", "", "285", "", "", "21.0; 17.7 (ours)"]),
    ...rows("ρ = 0.8, UFPCA", apart, ["", "", "351; 427 (ours)", "", "", "24.3; 24.0 (ours)"]),
    ...saving("ρ = 0.8", ["19", "14; 26 (ours)"], joint, apart),
    ...saving("ρ = 0", ["−2", "−2"], tableRuns(0, PAPER, 5), tableRuns(0, { joint: false }, 5)),
  ];
}

/** Of 95% intervals for known parameters, with the true basis or an estimated one. */
function calibration(title: string, options: MixedResponseOptions): Finding[] {
  const runs = range(50).map((seed) => {
    const simulated = mixedResponses({ subjects: 50, seed });
    const { sets } = mixedResponseFpca(simulated.data, { ...SHORT, draws: 1500, ...options, seed });
    const { lower = 0, upper = 0 } = sets[0].noiseVariance ?? {};
    const curves = truthOf(simulated).flatMap(({ mean, variance }, p) => [
      coverage(sets[p].mean, mean),
      coverage(sets[p].variance, variance),
    ]);
    return [...curves, 100 * Number(lower <= 1 && 1 <= upper)];
  });
  return [
    "continuous mean",
    "continuous variance",
    "binary mean",
    "binary latent variance",
    "τ²",
  ].map((name, k) => ({
    quantity: `N = 50, ${title}: coverage of the ${name}`,
    published: "95 (ours)",
    ...average(runs.map((row) => row[k])),
  }));
}

function run(): Finding[] {
  const ranks = range(4000).map(priorRanks);
  return [
    ...CALIBRATED.map((name, k) => ({
      quantity: `Uniformity of the ranks of ${name}: χ² on ${RANKS - 1} degrees of freedom`,
      published: `≤ ${chiSquareQuantile(0.99, RANKS - 1).toFixed(1)} (ours)`,
      ours: rankStatistic(ranks.map((row) => row[k])),
    })),
    ...calibration("true basis", { basis: (name, t) => mixedBasis(Number(name === "event"), t) }),
    ...calibration("default basis", {}),
    ...calibration("multivariate basis", PAPER),
    ...table(),
  ];
}

const study: Study = {
  title: "Continuous and binary curves (Tidemann-Miller)",
  notes:
    "The ranks are those of 4,000 parameter sets, drawn from the prior, among their posterior draws. The other rows use the design of " +
    "section 3.4 with one short chain: 50 runs for coverage, and for Table 3.1 (N = 250, × 100) 25 runs of BFPCA at ρ = 0.8 and 5 to 8 of the others. " +
    "The printed basis cannot have given that table, since with known parameters it has a univariate MSPE of 427. " +
    "Such values are marked as ours, and the table is a pattern to follow. BFPCA is the multivariate basis, which understates a binary response's latent variance.",
  run,
};

export default study;
