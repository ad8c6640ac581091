import { range, sum } from "../../../src/data/arrays.js";
import { type CofaFit, cofa, columnOf, type JointInput } from "../../../src/index.js";
import {
  CURVE_VARIANCES,
  factorData,
  medianFindings,
  overlaps,
  type SimulatedFactors,
  SLOPES,
  VECTOR_NAMES,
  vectorErrors,
} from "../../cofa-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 200;
/** n, SNR, and the rows of Tables 3.1, 3.2 and 3.3. */
// biome-ignore format: a table
const SETTINGS = [
  [100, 1, "0.854", "0.070 0.015 0.084 0.025 0.158 0.057 0.052 0.086 0.228", "0.797 1.111 2.106 1.077 1.223 2.506"],
  [200, 1, "0.913", "0.034 0.008 0.039 0.013 0.075 0.024 0.025 0.040 0.109", "0.728 1.007 2.118 0.851 0.991 2.345"],
  [500, 1, "0.967", "0.013 0.003 0.014 0.005 0.029 0.009 0.009 0.014 0.043", "0.678 0.945 2.100 0.726 0.882 2.248"],
  [100, 5, "0.829", "0.039 0.009 0.032 0.011 0.055 0.037 0.024 0.046 0.046", "0.254 0.390 0.508 0.423 0.502 1.092"],
  [200, 5, "0.895", "0.019 0.005 0.016 0.006 0.027 0.016 0.011 0.020 0.021", "0.194 0.288 0.487 0.286 0.340 0.851"],
  [500, 5, "0.939", "0.008 0.002 0.006 0.002 0.009 0.006 0.004 0.007 0.008", "0.157 0.227 0.462 0.192 0.238 0.699"],
] as const;
const SCORE_NAMES = [1, 2].flatMap((k) =>
  ["both", "the curve", "the scalars"].map((source) => `100 × error of score ${k} from ${source}`),
);

/** ‖ĥ − h‖²/‖h‖² */
function crossError(fit: CofaFit, { phi, nu }: SimulatedFactors): number {
  const { cols, data } = fit.crossCovariance();
  const strengths = SLOPES.map((slope, k) => slope * CURVE_VARIANCES[k]);
  const squares = data.map((value, index) => {
    const [g, j] = [Math.floor(index / cols), index % cols];
    const truth = sum(strengths.map((eta, k) => eta * phi[0].data[4 * g + k] * nu.data[4 * j + k]));
    return fit.sets[0].weights[g] * (value - truth) ** 2;
  });
  return sum(squares) / sum(strengths.map((eta) => eta ** 2));
}

function scoreErrors(fit: CofaFit, truth: SimulatedFactors): (number | undefined)[] {
  const { curves, scalars } = truth.data;
  const from = (data: JointInput): CofaFit["scores"] => fit.predict(data, { times: [0] }).scores;
  const sources = [fit.scores, from({ curves }), from({ curves: {}, scalars })];
  return [0, 1].flatMap((k) => {
    const { phi } = overlaps(fit, truth, "common", k);
    const xi = columnOf(truth.scores, k);
    return sources.map(
      (scores) =>
        phi &&
        (100 * sum(columnOf(scores, k).map((x, i) => (Math.sign(phi) * x - xi[i]) ** 2))) /
          xi.length,
    );
  });
}

function simulation([subjects, snr, found, vectors, scores]: (typeof SETTINGS)[number]): Finding[] {
  const runs = range(RUNS).map((seed) => {
    const truth = factorData({ subjects, snr, seed });
    const fit = cofa(truth.data);
    const coarse = cofa(truth.data, { knots: 7, rank: fit.slopes.length });
    return {
      isRight: Number(fit.slopes.length === 2),
      vectors: [
        crossError(fit, truth),
        ...vectorErrors(fit, truth),
        vectorErrors(coarse, truth)[5],
      ],
      scores: scoreErrors(fit, truth),
    };
  });
  const setting = `n = ${subjects}, SNR ${snr}`;
  return [
    {
      quantity: `Table 3.1, ${setting}, two common factors`,
      published: found,
      ...average(runs.map((run) => run.isRight)),
    },
    ...medianFindings(
      `Table 3.2, ${setting}`,
      ["h", ...VECTOR_NAMES, "φ₂₁ with 10 splines"],
      `${vectors} ${vectors.split(" ")[6]}`,
      runs.map((run) => run.vectors),
    ),
    ...medianFindings(
      `Table 3.3, ${setting}`,
      SCORE_NAMES,
      scores,
      runs.map((run) => run.scores),
    ),
  ];
}

const study: Study = {
  title: "Common factors of a curve and scalars (Gong, 2023, chapter 3)",
  notes:
    `Default options and ${RUNS} runs of each setting, where the dissertation has 1,000. Tables 3.2 and 3.3 give median squared errors. ` +
    "In heavy noise our φ₂₁ has the noise of all 19 splines, where the author's smoother of the covariance has 10; the extra " +
    "rows give `knots: 7`. Our scores from the scalars include the error of their estimated mean, which adds about λ/n; the " +
    "printed ones are too close to the error at the true parameters to include it.",
  run: () => SETTINGS.flatMap(simulation),
};

export default study;
