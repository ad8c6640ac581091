import { range, sum } from "../../../src/data/arrays.js";
import { type LongitudinalInferenceOptions, longitudinalInference } from "../../../src/index.js";
import { curvesWithCovariates, EFFECTS, type InferenceDesign } from "../../inference-designs.js";
import { average, type Finding, type Study } from "../study.js";

const FITS = {
  naive: { correlation: "naive" },
  bootstrap: { bootstrap: 300 },
  independent: { correlation: "independent" },
  exchangeable: { correlation: "exchangeable" },
  unspecified: { correlation: "unspecified" },
} satisfies Record<string, LongitudinalInferenceOptions>;
const MEASURES = ["√MISE", "width", "coverage"];
const LARGEST = { subjects: 200, visits: [8, 12] } as const;

function describe({ truth, subjects = 100, visits = [3, 6] }: InferenceDesign): string {
  return `${truth} data, ${subjects} × ${visits.join("–")}`;
}

/** `published` lists the three measures for β₁, and then for β₂. */
function estimation(
  design: InferenceDesign,
  runs: number,
  published: Partial<Record<keyof typeof FITS, string>>,
): Finding[] {
  const names = Object.keys(published) as (keyof typeof FITS)[];
  const trials = range(runs).map((seed) => {
    const data = curvesWithCovariates({ ...design, seed });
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
  return names.flatMap((name, f) =>
    (published[name] ?? "").split(" ").map((value, k) => {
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
}

/** The share of rejections by each component's test and by the joint one, at 5% and then at 10%. */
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
    const [{ pValues, pValue }] = longitudinalInference(
      curvesWithCovariates({ ...design, seed }),
      options,
    ).tests;
    return [...pValues, pValue];
  });
  const kind = design.deviation ? `power at Δ = ${design.deviation}` : "size";
  return published.map((value, k) => {
    const level = k < 3 ? 0.05 : 0.1;
    return {
      quantity: `${describe(design)}, ${["first", "second", "joint"][k % 3]} test, ${kind}, level ${level}`,
      published: value,
      ...average(trials.map((trial) => Number(trial[k % 3] <= level))),
    };
  });
}

export default {
  title: "Longitudinal inference (Li, Xiao, Smirnova, Cui, Leroux and Crainiceanu, 2022)",
  notes:
    "Tables 1 to 4, by subjects × visits. Bands are pointwise at 95%, and their width and coverage " +
    "are averaged over the grid. Estimation has 200 runs, and 60 in the largest design. Each size " +
    "has 600 runs of 199 draws, and each power 50. The data follow the paper's " +
    "text; its authors' generator gives the second covariate more variance, and so β₂ narrower " +
    "bands. The intercept is left out: the published bands of its mixed models are about 1.5 times " +
    "as wide as those of generalised least squares with the true covariance.",
  run: () => [
    ...estimation({ truth: "independent" }, 200, {
      independent: "0.129 0.51 0.96 0.085 0.33 0.95",
    }),
    ...estimation({ truth: "exchangeable" }, 200, {
      naive: "0.248 0.15 0.24 0.138 0.09 0.29",
      bootstrap: "0.248 0.94 0.94 0.138 0.51 0.94",
      independent: "0.242 0.50 0.69 0.125 0.33 0.81",
      exchangeable: "0.225 0.89 0.95 0.072 0.29 0.95",
      unspecified: "0.229 0.87 0.94 0.073 0.29 0.95",
    }),
    ...estimation({ truth: "unspecified" }, 200, {
      unspecified: "0.084 0.31 0.94 0.060 0.22 0.93",
    }),
    ...estimation({ truth: "unspecified", ...LARGEST }, 60, {
      unspecified: "0.032 0.12 0.95 0.024 0.09 0.95",
    }),
    ...rejections({ truth: "independent" }, 600, "0.056 0.051 0.053 0.115 0.108 0.105".split(" ")),
    ...rejections({ truth: "exchangeable" }, 600, "0.055 0.050 0.053 0.105 0.099 0.103".split(" ")),
    ...rejections(
      { truth: "exchangeable", visits: [8, 12], deviation: 0.65 },
      50,
      range(3).map(() => "near 1 (Figure 1)"),
    ),
  ],
} satisfies Study;
