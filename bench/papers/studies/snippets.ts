import { dot, linearGrid, range } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import {
  estimateNoise,
  type FpcaFit,
  pace,
  type SnippetsOptions,
  snippets,
} from "../../../src/index.js";
import { integrate } from "../../../src/numeric/quadrature.js";
import { snippetCovariances, snippetCurves } from "../../longitudinal-designs.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, type Study } from "../study.js";

type Setting = keyof typeof snippetCovariances;
type Data = ReturnType<typeof snippetCurves>;

const REPLICATES = 100;
const grid = linearGrid(0, 1, 51);

function samples(setting: Setting, noiseVariance: number): Data[] {
  const covariance = snippetCovariances[setting];
  return range(REPLICATES).map((seed) =>
    snippetCurves({ subjects: 200, covariance, noiseVariance, seed }),
  );
}

function rootMean(squares: number[]): { ours: number; error: number } {
  const { ours, error } = average(squares);
  return { ours: Math.sqrt(ours), error: error / (2 * Math.sqrt(ours)) };
}

function noiseError(setting: Setting, truth: number, published: string): Finding {
  const squares = samples(setting, truth).map(
    (data) => (estimateNoise(data, { bandwidth: "paper" }).noiseVariance - truth) ** 2,
  );
  return {
    quantity: `Table 1, ${setting}, σ₀² = ${truth}: RMSE of σ̂₀²`,
    published,
    ...rootMean(squares),
  };
}

/** The errors of each estimator, at a signal-to-noise ratio of 4. */
function covarianceErrors(
  setting: Setting,
  rows: [string, string, (data: Data) => FpcaFit][],
): Finding[] {
  const covariance = snippetCovariances[setting];
  const truth = buildMatrix(51, 51, (g, k) => covariance(grid[g], grid[k])).data;
  const sets = samples(
    setting,
    integrate(
      grid,
      grid.map((t) => covariance(t, t)),
    ) / 4,
  );
  return rows.map(([quantity, published, estimator]) => {
    const squares = sets.map(estimator).map(({ covariance: { data }, weights }) => {
      const errors = data.map((value, k) => (value - truth[k]) ** 2);
      if (quantity.startsWith("Table 2"))
        return dot(
          weights,
          grid.map((_, g) => errors[52 * g]),
        );
      return dot(
        weights,
        grid.map((_, g) => dot(weights, errors.subarray(51 * g))),
      );
    });
    return { quantity, published, ...rootMean(squares) };
  });
}

const using =
  (options: SnippetsOptions) =>
  (data: Data): FpcaFit =>
    snippets(data, { grid, ...options });
const unitRange = using({ parameters: { range: 1 } });

function boneDensity(): Finding[] {
  const bone = runPeer<Data>("bone.R", {});
  if (!bone)
    return [{ quantity: "Bone density (needs R's loon.data)", published: "", ours: Number.NaN }];
  const bySubject = estimateNoise(bone, { bandwidth: 0.9, form: "subject" });
  const { grid, variance, tuning } = snippets(bone, { correlation: "fourier", dimension: "aic" });
  const rows: [string, string, number][] = [
    ["σ̂₀² × 1000, by subject, lags to 0.9 years", "1.5", 1000 * bySubject.noiseVariance],
    [
      "σ̂₀² × 1000, as the text defines it",
      "1.244 (ours)",
      1000 * estimateNoise(bone).noiseVariance,
    ],
    ["age of the largest variance", "about 14", grid[variance.indexOf(Math.max(...variance))]],
    ["Fourier dimension by AIC", "2", tuning.dimension.value],
  ];
  return rows.map(([name, published, ours]) => ({
    quantity: `Bone density: ${name}`,
    published,
    ours,
  }));
}

const study: Study = {
  title: "Functional snippets (Lin and Wang, 2022)",
  notes:
    "200 subjects with about 4 points each in a window of width ¼, 100 runs; Tables 2 and 3 at a signal-to-noise ratio " +
    "of 4. The paper does not state its law of times, kernel or optimiser, and a separate prototype of its text, marked " +
    "(ours), does not reproduce its tables either, so they are loose targets. The authors' software fixes the Matérn " +
    "range at 1, the truth in setting I. Setting II's noise is unattainable as printed: the roughness of its curves " +
    "alone biases σ̂₀² by about 0.2. Its covariance is out of reach too: our smoothed variance with the true correlation " +
    "already errs by about 0.47. The bone data are the 280 repeat visitors of Bachrach et al. (1999), from R's loon.data; " +
    "the paper does not state its AIC, and under ours dimensions 1 to 3 lie within 2 of each other.",
  run: () => [
    noiseError("I", 0, "0.009; 0.017 (ours)"),
    noiseError("I", 0.25, "0.032; 0.046 (ours)"),
    noiseError("II", 0, "0.21 (ours)"),
    ...covarianceErrors("I", [
      ["Table 2, I: RMISE of the variance", "0.313; 0.50 (ours)", using({})],
      ["Table 3, I: RMISE of the covariance, Matérn", "0.225; 0.46 (ours)", using({})],
      ["The same, with the range fixed at 1", "0.225; 0.31 (ours)", unitRange],
      ["The same, by PACE", "0.902", (data) => pace(data, { grid })],
    ]),
    ...covarianceErrors("II", [
      ["Table 3, II: RMISE, Fourier", "0.419", using({ correlation: "fourier" })],
    ]),
    ...covarianceErrors("III", [
      ["Table 3, III: RMISE, Matérn", "0.469; 0.40 (ours)", using({})],
      ["The same, with the range fixed at 1", "0.469; 0.51 (ours)", unitRange],
    ]),
    ...boneDensity(),
  ],
};

export default study;
