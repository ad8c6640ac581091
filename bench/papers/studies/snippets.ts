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

/** The paper's "4 points on average": that many for everyone, or max(2, 1 + Poisson(3)). */
type Counts = "equal" | "Poisson";

function samples(setting: Setting, noiseVariance: number, counts: Counts): Data[] {
  const points = counts === "equal" ? 4 : undefined;
  const covariance = snippetCovariances[setting];
  return range(REPLICATES).map((seed) =>
    snippetCurves({ subjects: 200, covariance, noiseVariance, points, seed }),
  );
}

function rootMean(squares: number[]): { ours: number; error: number } {
  const { ours, error } = average(squares);
  return { ours: Math.sqrt(ours), error: error / (2 * Math.sqrt(ours)) };
}

function noiseError(
  setting: Setting,
  truth: number,
  published: string,
  counts: Counts = "equal",
): Finding {
  const squares = samples(setting, truth, counts).map(
    (data) => (estimateNoise(data, { bandwidth: "paper" }).noiseVariance - truth) ** 2,
  );
  return {
    quantity: `Table 1, ${setting}, σ₀² = ${truth}: RMSE of σ̂₀²${counts === "equal" ? "" : ", Poisson counts"}`,
    published,
    ...rootMean(squares),
  };
}

/** The errors of each estimator, at a signal-to-noise ratio of 4. */
function covarianceErrors(
  setting: Setting,
  rows: [string, string, (data: Data) => FpcaFit][],
  counts: Counts = "equal",
): Finding[] {
  const covariance = snippetCovariances[setting];
  const truth = buildMatrix(51, 51, (g, k) => covariance(grid[g], grid[k])).data;
  const sets = samples(
    setting,
    integrate(
      grid,
      grid.map((t) => covariance(t, t)),
    ) / 4,
    counts,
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
  const { grid, variance, tuning } = snippets(bone, { correlation: "fourier", basisSize: "aic" });
  const rows: [string, string, number][] = [
    ["σ̂₀² × 1000, by subject, lags to 0.9 years", "1.5", 1000 * bySubject.noiseVariance],
    ["σ̂₀² × 1000, as the text defines it", "1.5", 1000 * estimateNoise(bone).noiseVariance],
    ["age of the largest variance", "about 14", grid[variance.indexOf(Math.max(...variance))]],
    ["Fourier dimension by AIC", "2", tuning.basisSize.value],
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
    "200 subjects with 4 points each in a window of width ¼, 100 runs; Tables 2 and 3 at a signal-to-noise ratio of 4. " +
    'The paper says "4 points on average" and gives no law. Equal counts come near its tables; Poisson counts do not, ' +
    "since the estimators weigh a pair from a subject of two points six times as much as one from a subject of four. " +
    "The authors' software fixes the Matérn range at 1, and the tables agree with that and not with a free range. " +
    "Without noise the error is all bias, in proportion to h₀, and the paper's is 0.6 of what its rule for h₀ gives. " +
    "Setting II cannot be the one that was run: half of its covariance's squared norm is negative, so any Matérn fit " +
    "errs by at least 1.47, where Table 3 has 0.457. " +
    "The bone data are the 280 repeat visitors of Bachrach et al. (1999), from R's loon.data; " +
    "the paper does not state its AIC, and under ours dimensions 1 to 3 lie within 2 of each other.",
  run: () => [
    noiseError("I", 0, "0.009"),
    noiseError("I", 0.25, "0.032"),
    noiseError("I", 0.25, "0.032", "Poisson"),
    noiseError("III", 0, "0.002"),
    noiseError("III", 0.25, "0.027"),
    ...covarianceErrors("I", [
      ["Table 2, I: RMISE of the variance", "0.313", unitRange],
      ["Table 3, I: RMISE of the covariance, Matérn of range 1", "0.225", unitRange],
      ["The same, with a free range", "0.225", using({})],
      ["The same, by PACE", "0.902", (data) => pace(data, { grid })],
    ]),
    ...covarianceErrors(
      "I",
      [["The same, range 1, Poisson counts", "0.225", unitRange]],
      "Poisson",
    ),
    ...covarianceErrors("III", [
      ["Table 2, III: RMISE of the variance", "0.350", unitRange],
      ["Table 3, III: RMISE, Matérn of range 1", "0.469", unitRange],
      ["The same, with a free range", "0.469", using({})],
      ["The same, Fourier", "0.423", using({ correlation: "fourier" })],
    ]),
    noiseError("II", 0, "0.024"),
    ...covarianceErrors("II", [
      ["Table 3, II: RMISE, Fourier", "0.419", using({ correlation: "fourier" })],
    ]),
    ...boneDensity(),
  ],
};

export default study;
