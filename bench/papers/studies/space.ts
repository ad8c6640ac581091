import { range } from "../../../src/data/arrays.js";
import { pace, type SpaceOptions, space } from "../../../src/index.js";
import {
  coverage,
  reconstructionError,
  type SpatialDesign,
  spatialCurves,
} from "../../dependent-designs.js";
import { average, type Finding, type Study } from "../study.js";

const OPTIONS = { components: 2, grid: 26 };
const [LINE, PLANE] = [[100], [10, 10]];
const TILTED = { angle: 30, anisotropy: 8 };

function measure(
  design: SpatialDesign,
  runs: number,
  options: SpaceOptions = {},
  bootstrap?: number,
): Record<string, number>[] {
  const draw = spatialCurves(design);
  return range(runs).map((seed) => {
    const { data, truth } = draw(seed);
    const fit = space(data, { ...OPTIONS, ...options });
    const [ours, alone] = [fit, pace(data, { ...OPTIONS, maxComponents: 2 })].map((each) =>
      reconstructionError(each, truth),
    );
    const [first, second] = fit.correlations;
    return {
      "ζ̂₁": first.range,
      "ζ̂₂": second.range,
      "ρ̂₁": fit.covariogram.fitted.data[0],
      "α̂₁": first.angle > 120 ? first.angle - 180 : first.angle,
      "runs better than `pace`": Number(ours < alone),
      "error over that of `pace`": ours / alone,
      "coverage of 95% pointwise bands": coverage(fit.predict(undefined, { bootstrap }), truth)
        .points,
      "coverage of 95% simultaneous bands": coverage(
        fit.predict(undefined, { band: "simultaneous", bootstrap }),
        truth,
      ).curves,
    };
  });
}

function findings(
  setting: string,
  runs: Record<string, number>[],
  published: Record<string, string>,
): Finding[] {
  return Object.entries(published).map(([name, value]) => ({
    quantity: `${setting}: ${name}`,
    published: value,
    ...average(runs.map((run) => run[name])),
  }));
}

function rejections(
  setting: string,
  design: SpatialDesign,
  options: SpaceOptions,
  published: Record<string, string>,
): Finding[] {
  const draw = spatialCurves(design);
  const runs = range(50).map((seed) => {
    const { tests } = space(draw(seed).data, {
      ...OPTIONS,
      grid: 15,
      bootstrap: 39,
      seed,
      ...options,
    });
    return Object.fromEntries(
      tests.map(({ measure, pValue }) => [measure, Number(pValue <= 0.05)]),
    );
  });
  return findings(setting, runs, published);
}

const BETTER = "runs better than `pace`";
const BANDS = { "coverage of 95% pointwise bands": "", "coverage of 95% simultaneous bands": "" };

function run(): Finding[] {
  const separability = { test: "separability" } as const;
  const isotropy = { test: "isotropy", groups: "separable" } as const;
  return [
    ...findings("Table 1, ζ = 5, σ = 1", measure({ sites: LINE }, 100), {
      "ζ̂₁": "5.33",
      "ζ̂₂": "4.20",
      "ρ̂₁": "0.813",
      [BETTER]: "0.99",
      "error over that of `pace`": "",
      ...BANDS,
    }),
    ...findings("The same with 50 resamples", measure({ sites: LINE }, 100, {}, 50), BANDS),
    ...findings("The same on 600 sites", measure({ sites: [600] }, 10), {
      "error over that of `pace`": "",
      ...BANDS,
    }),
    ...findings("Table 1, ζ = 5, σ = 0.2", measure({ sites: LINE, noiseDeviation: 0.2 }, 100), {
      "ζ̂₁": "5.43",
      [BETTER]: "0.63",
    }),
    ...findings(
      "Table 1, ζ = 2, σ = 1",
      measure({ sites: LINE, correlations: [{ range: 2 }] }, 100),
      { "ζ̂₁": "2.43", "ζ̂₂": "2.37", [BETTER]: "0.97" },
    ),
    ...(["eigenvalues", "projection"] as const).flatMap((estimator) =>
      findings(
        `Table 1, ζ = (6, 2), σ = 1, by ${estimator}`,
        measure({ sites: LINE, correlations: [{ range: 6 }, { range: 2 }] }, 100, { estimator }),
        { "ζ̂₁": "5.07", "ζ̂₂": "1.48", [BETTER]: "1.00" },
      ),
    ),
    ...findings(
      "Table 2, ζ = 6, α = 30°",
      measure({ sites: PLANE, correlations: [{ range: 6, ...TILTED }] }, 100),
      {
        "α̂₁": "28.35",
        "ρ̂₁": "0.505",
        [BETTER]: "0.85",
      },
    ),
    ...rejections(
      "Table 3, size of the test of separability",
      { sites: LINE, correlations: [{ range: 6 }] },
      separability,
      { correlation: "0.04", range: "0.04" },
    ),
    ...rejections(
      "Table 3, power",
      { sites: LINE, correlations: [{ range: 8 }, { range: 1 }] },
      separability,
      { correlation: "0.88 to 0.92", range: "0.92" },
    ),
    ...rejections("Table 4, size of the test of isotropy", { sites: PLANE }, isotropy, {
      "log anisotropy": "",
      "signed angle": "0.04",
    }),
    ...rejections("Table 4, power", { sites: PLANE, correlations: [TILTED] }, isotropy, {
      "log anisotropy": "",
      "signed angle": "0.88",
    }),
  ];
}

const study: Study = {
  title: "SPACE (Liu, Ray and Hooker, 2014)",
  notes:
    "Means over 100 runs on a line of 100 sites or a 10 × 10 lattice, with 10 points a site and two components. The paper " +
    "gives neither the number of sites nor δ for these tables; δ = 8 reproduces its true correlations. Tests are at the 5% " +
    "level, with 50 runs of 39 resamples, against the paper's 25 runs. " +
    "The first correlation comes out lower than published, and the tests are conservative, with less power. The paper's " +
    "mean estimate of ζ₂ = 2 is 2.37 in one row and 1.48 in another: the ratio of eigenvalues gives about the first, and the " +
    "projection the second. Both approach 2 with more sites. The signed angle has no power, because with δ ≥ 1 an isotropic field gives every angle alike. Bands " +
    "ignore the error in the estimated mean and components, which on 100 sites is large, unless they are resampled.",
  run,
};

export default study;
