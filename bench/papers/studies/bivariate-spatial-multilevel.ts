import { range, sum } from "../../../src/data/arrays.js";
import {
  type BivariateSpatialFit,
  type BivariateSpatialOptions,
  bivariateSpatialMultilevel,
} from "../../../src/index.js";
import { pairedCrypts, trueCovariance, unitCurves } from "../../unit-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 100;
const QUANTITIES = ["90% coverage", "interval length", "MISE"];
const OPTIONS = {
  cutoff: 2.5,
  level: 0.9,
  mean: "polynomial",
  degree: [1, 2],
  shape: "shared",
  negligible: 1,
} as const;

/** Table 2.2 at ρ = 0.8: each quantity for the first response and the second. */
const TABLE: Record<number, Record<string, number[]>> = {
  50: {
    TRUE: [89.2, 90.9, 13.7, 13.7, 0.176, 0.175],
    FULL: [87.8, 88.5, 13.7, 13.7, 0.179, 0.19],
    NS: [82.9, 79.5, 11.9, 11.9, 0.202, 0.228],
    UNIV: [89.3, 89.3, 14.3, 29.7, 0.184, 0.922],
  },
  10: {
    TRUE: [86.8, 87.5, 30.6, 30.6, 0.981, 0.865],
    FULL: [82.1, 85.9, 30.8, 30.4, 1.23, 1.155],
  },
};

/** In the order of the table, and likewise times 100. */
function measure({ grid, means, meanBands }: BivariateSpatialFit): number[] {
  const cells = range(2).map((p) =>
    range(2).flatMap((group) =>
      Array.from(grid, (t, g) => {
        const [k, truth, { lower, upper }] = [
          p * grid.length + g,
          pairedCrypts.mean(group, p, t),
          meanBands[group],
        ];
        return [
          Number(lower[k] <= truth && truth <= upper[k]),
          upper[k] - lower[k],
          (means.data[group * means.cols + k] - truth) ** 2,
        ];
      }),
    ),
  );
  return range(3).flatMap((q) =>
    cells.map((own) => (100 * sum(own.map((cell) => cell[q]))) / own.length),
  );
}

function scenario(subjects: number): Finding[] {
  const modes = Object.keys(TABLE[subjects]);
  const trials = range(RUNS).map((seed) => {
    const { data } = unitCurves(pairedCrypts, { subjects, seed });
    const variants: Record<string, BivariateSpatialOptions> = {
      TRUE: { covariance: trueCovariance(data.t) },
      FULL: {},
      NS: { spatial: false },
      UNIV: { joint: false },
    };
    const fit = (own: typeof data, options: BivariateSpatialOptions): BivariateSpatialFit =>
      bivariateSpatialMultilevel(own, { ...OPTIONS, radius: 1 / subjects, ...options });
    const fits = modes.map((mode) => fit(data, variants[mode]));
    const full = fits[1];

    const rejections = [0, 0.2].map((gap) => {
      const [y, y2] = [data.y, data.y2].map((own) => ({
        ...own,
        data: own.data.map((value, k) => value - (1 - gap) * data.group[Math.floor(k / own.cols)]),
      }));
      return Number(fit({ ...data, y, y2 }, {}).tests[0].pValue <= 0.05);
    });
    return {
      table: fits.map(measure),
      others: [full.spatialCorrelation, full.noiseVariances[1], ...rejections],
    };
  });
  const others = [
    ["spatial correlation", "0.8 (true)"],
    ["τ̂₂²", "0.075 (true)"],
    ["size", "0.05 (nominal)"],
    ["power", ""],
  ];
  return [
    ...modes.flatMap((mode, m) =>
      TABLE[subjects][mode].map((published, k) => ({
        quantity: `${subjects} a group, ${mode}: ${QUANTITIES[k >> 1]}, response ${(k % 2) + 1}`,
        published: `${published}`,
        ...average(trials.map(({ table }) => table[m][k])),
      })),
    ),
    ...others.map(([name, published], k) => ({
      quantity: `${subjects} a group, FULL: ${name}`,
      published,
      ...average(trials.map((trial) => trial.others[k])),
    })),
  ];
}

export default {
  title: "Bivariate spatial multilevel FPCA (Tidemann-Miller, 2014)",
  notes:
    "Table 2.2 at ρ = 0.8, times 100, from 100 runs as there. TRUE knows the covariance, NS ignores " +
    "the spatial effects, and UNIV fits each response alone. The means' form is not stated. A line for " +
    "the first response and a parabola for the second, each shared by the groups but for an intercept, " +
    "give the published lengths. Size and power are of the 5% test of equal means, the latter for a " +
    "difference of 0.2 in both responses.",
  run: () => [50, 10].flatMap(scenario),
} satisfies Study;
