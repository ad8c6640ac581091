import { range, sum } from "../../../src/data/arrays.js";
import type { Matrix } from "../../../src/data/matrix.js";
import {
  pace,
  type SpatialMultilevelFit,
  type SpatialMultilevelOptions,
  spatialMultilevel,
} from "../../../src/index.js";
import { crypts, unitCurves } from "../../unit-designs.js";
import { average, type Finding, type Study } from "../study.js";

const OPTIONS = { cutoff: 1000, level: 0.9, mean: "polynomial", degree: 1 } as const;
const LAGS = Float64Array.from(range(20), (l) => 50 * l);
const meanOf = (values: ArrayLike<number>): number => sum(values) / values.length;

function coverage({ meanBands, grid }: SpatialMultilevelFit): number {
  return meanOf(
    meanBands.flatMap(({ lower, upper }) =>
      Array.from(grid, (t, g) => Number(lower[g] <= 1 + 2 * t && 1 + 2 * t <= upper[g])),
    ),
  );
}

const MEASURES: Record<string, [published: string, (fit: SpatialMultilevelFit) => number]> = {
  "σ̂_U²": ["1 (true)", (fit) => fit.spatialVariance],
  "mean squared error of ρ̂": [
    "",
    (fit) =>
      meanOf(
        crypts()
          .correlation(LAGS)
          .map((rho, l) => (rho - fit.correlation([LAGS[l]])[0]) ** 2),
      ),
  ],
  "σ̂²": ["0.25 (true)", (fit) => fit.noiseVariance],
  "λ̂₁ between subjects": ["1 (true)", (fit) => fit.between.eigenvalues[0]],
  "λ̂₁ within subjects": ["1 (true)", (fit) => fit.within.eigenvalues[0]],
  coverage: ["0.9 (nominal)", coverage],
  size: ["0.05 (nominal)", (fit) => Number(fit.tests[0].pValue <= 0.05)],
  power: ["", (fit) => Number(fit.tests[0].pValue <= 0.05)],
};

function scenario(
  setting: string,
  subjects: number,
  runs: number,
  names: string[],
  options: SpatialMultilevelOptions = {},
): Finding[] {
  const model = crypts(names.includes("power") ? 0.25 : 0);
  const trials = range(runs).map((seed) => {
    const fit = spatialMultilevel(unitCurves(model, { subjects, seed }).data, {
      ...OPTIONS,
      ...options,
    });
    return names.map((name) => MEASURES[name][1](fit));
  });
  return names.map((name, k) => ({
    quantity: `${subjects} a group${setting}: ${name}`,
    published: MEASURES[name][0],
    ...average(trials.map((trial) => trial[k])),
  }));
}

/** Each unit keeps three of its points, and the error is that of its whole curve. */
function borrowing(): Finding[] {
  const trials = range(10).map((seed) => {
    const [
      training,
      {
        data,
        smooth: [truth],
      },
    ] = [seed, seed + 100].map((own) => unitCurves(crypts(), { subjects: 15, seed: own }));
    const sparse = {
      ...data,
      y: {
        ...data.y,
        data: data.y.data.map((y, k) => ((k + Math.floor(k / 30)) % 10 ? Number.NaN : y)),
      },
    };
    const error = ({ data: curves }: Matrix): number =>
      meanOf(curves.map((value, k) => (value - truth.data[k]) ** 2));
    const nested = [true, false].map((spatial) =>
      spatialMultilevel(training.data, { ...OPTIONS, spatial }).predict(sparse),
    );
    const alone = pace({ t: data.t, y: training.data.y }).predict(
      { t: data.t, y: sparse.y },
      { times: data.t },
    );
    const bands = nested[0].bands;
    return [
      ...[...nested, alone].map(({ curves }) => error(curves)),
      meanOf(
        truth.data.map((value, k) =>
          Number(bands.lower.data[k] <= value && value <= bands.upper.data[k]),
        ),
      ),
    ];
  });
  return [
    "squared error",
    "squared error without spatial effects",
    "squared error of `pace`",
    "coverage of 95% bands",
  ].map((name, k) => ({
    quantity: `new units of 3 points: ${name}`,
    published: k === 3 ? "0.95 (nominal)" : "",
    ...average(trials.map((trial) => trial[k])),
  }));
}

const ALL = Object.keys(MEASURES).filter((name) => name !== "power");
const INFERENCE = ["coverage", "size"];

export default {
  title: "Spatial multilevel FPCA (Staicu, Crainiceanu and Carroll, 2010)",
  notes:
    "The paper gives neither its design nor a table, so this design is ours: two groups, 20 units " +
    "uniform on [0, 14000], 30 points, linear means, ρ = exp(−(Δ/300)²), a cutoff of 1000, and four " +
    "components at each level. Coverage is of pointwise 90% bands for the means. Size and power are of " +
    "the 5% test of equal means, the latter for a difference of 0.25. There are 200 runs at 50 subjects a " +
    "group, 100 of the variants, 300 at 6, and 100 with the bootstrap. The new units are predicted by " +
    "models fitted to 30 other subjects, in 10 runs. With 6 a group, GLS leans on directions that only " +
    "seem free of variance between subjects, and its bands are too narrow. The bootstrap repairs most of " +
    "that, and independence, the default there, nearly all. The tests do not rest on the model's covariance.",
  run: () => [
    ...scenario(", GLS", 6, 300, ALL, { estimator: "gls" }),
    ...scenario(", independence", 6, 300, INFERENCE, { estimator: "independence" }),
    ...scenario(", GLS, 39 bootstrap refits", 6, 100, INFERENCE, {
      estimator: "gls",
      bootstrap: 39,
    }),
    ...scenario(", spline means", 6, 300, INFERENCE, { mean: "spline", degree: 3 }),
    ...scenario("", 50, 200, ALL),
    ...scenario("", 50, 100, ["power"]),
    ...scenario(", spline means", 50, 100, INFERENCE, { mean: "spline", degree: 3 }),
    ...scenario(", independence", 50, 100, INFERENCE, { estimator: "independence" }),
    ...borrowing(),
  ],
} satisfies Study;
