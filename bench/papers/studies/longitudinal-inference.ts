import { range, sum } from "../../../src/data/arrays.js";
import { type LongitudinalInferenceOptions, longitudinalInference } from "../../../src/index.js";
import { curvesWithCovariates, EFFECTS, type InferenceDesign } from "../../inference-designs.js";
import { ESTIMATION, REJECTIONS, SIZES } from "../inference-tables.js";
import { average, type Finding, type Study } from "../study.js";

const FITS = {
  naive: { correlation: "naive" },
  bootstrap: { bootstrap: 300 },
  independent: { correlation: "independent" },
  exchangeable: { correlation: "exchangeable" },
  unspecified: { correlation: "unspecified" },
} satisfies Record<string, LongitudinalInferenceOptions>;
const MEASURES = ["√MISE", "width", "coverage"];
const RUNS = { estimation: 100, size: 300, power: 50 };

function describe({ truth, subjects = 100, visits = [3, 6] }: InferenceDesign): string {
  return `${truth} data, ${subjects} × ${visits.join("–")}`;
}

/** For each measure, the entry of the five fits and two coefficients that is furthest from the paper's. */
function estimation(design: InferenceDesign, published: string[]): Finding[] {
  const names = Object.keys(FITS) as (keyof typeof FITS)[];
  const trials = range(RUNS.estimation).map((seed) => {
    const data = curvesWithCovariates({ ...design, stationary: true, seed });
    return names.map((name) =>
      longitudinalInference(data, FITS[name])
        .coefficients.slice(1)
        .flatMap(({ values, lower, upper }, r) => {
          const truth = data.t.map(EFFECTS[r + 1]);
          return [
            truth.map((beta, g) => (values[g] - beta) ** 2),
            truth.map((_, g) => upper[g] - lower[g]),
            truth.map((beta, g) => Number(lower[g] <= beta && beta <= upper[g])),
          ].map((along) => sum(along) / along.length);
        }),
    );
  });
  const entries = names.flatMap((name, f) =>
    published[f].split(" ").map((value, k) => {
      const { ours, error } = average(trials.map((trial) => trial[f][k]));
      return {
        quantity: `${describe(design)}, ${name} fit, ${k < 3 ? "β₁" : "β₂"} ${MEASURES[k % 3]}`,
        published: value,
        ...(k % 3 === 0
          ? { ours: Math.sqrt(ours), error: error / (2 * Math.sqrt(ours)) }
          : { ours, error }),
      };
    }),
  );
  const gap = ({ ours, published }: Finding): number => Math.abs(ours - Number(published));
  return range(3).map((m) =>
    entries.filter((_, k) => k % 3 === m).reduce((a, b) => (gap(b) > gap(a) ? b : a)),
  );
}

/** The share of rejections by the joint test, at 5% and then at 10%. */
function rejections(
  design: InferenceDesign & { truth: "independent" | "exchangeable" },
  runs: number,
  published: string[],
): Finding[] {
  const trials = range(runs).map((seed) => {
    const options = {
      correlation: "naive",
      test: design.truth,
      components: 2,
      draws: 199,
      seed: runs + seed,
    } as const;
    const [{ pValue }] = longitudinalInference(
      curvesWithCovariates({ ...design, seed }),
      options,
    ).tests;
    return pValue;
  });
  const kind = design.deviation ? `power at Δ = ${design.deviation}` : "size";
  return published.map((value, k) => {
    const level = k ? 0.1 : 0.05;
    return {
      quantity: `${describe(design)}, ${kind}, level ${level}`,
      published: value,
      ...average(trials.map((pValue) => Number(pValue <= level))),
    };
  });
}

export default {
  title: "Longitudinal inference (Li, Xiao, Smirnova, Cui, Leroux and Crainiceanu, 2022)",
  notes:
    "Tables 1 to 4, by subjects × visits. Each design has five fits and two coefficients, and each row " +
    "gives the one of those ten that is furthest from the paper, so its gap is about twice a typical one. " +
    `Bands are pointwise at 95%, averaged over the grid and ${RUNS.estimation} runs. Each size of the joint test has ` +
    `${RUNS.size} runs of 199 draws, and its power ${RUNS.power}. The second covariate starts at its stationary law, as in the ` +
    "authors' generator; from 0, as in their text, β₂ has bands up to 17% wider. The intercept is left out: " +
    "the published bands of its mixed models are about 1.5 times as wide as those of generalised least " +
    "squares with the true covariance.",
  run: () => [
    ...(["independent", "exchangeable", "unspecified"] as const).flatMap((truth) =>
      SIZES.flatMap((size, k) => estimation({ truth, ...size }, ESTIMATION[truth][k])),
    ),
    ...(["independent", "exchangeable"] as const).flatMap((truth) =>
      SIZES.flatMap((size, k) =>
        rejections({ truth, ...size }, RUNS.size, REJECTIONS[truth][k].split(" ")),
      ),
    ),
    ...rejections({ truth: "exchangeable", visits: [8, 12], deviation: 0.65 }, RUNS.power, [
      "near 1 (Figure 1)",
    ]),
  ],
} satisfies Study;
