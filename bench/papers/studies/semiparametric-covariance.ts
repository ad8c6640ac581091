import { linearGrid, range, sum } from "../../../src/data/arrays.js";
import { type SemiparametricFit, semiparametricCovariance } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import {
  jitteredVisits,
  type Visits,
  visitModels,
  visitVariance,
} from "../../longitudinal-designs.js";
import { average, type Finding, type Study } from "../study.js";

const REPLICATES = 400;
const grid = linearGrid(0, 13, 200);
const bandwidth = { mean: 1.25, variance: 2.53 };

/** The quantity, its published mean and standard deviation, and how to read it from a fit. */
type Entry = [string, string | undefined, string | undefined, (fit: SemiparametricFit) => number];

function summarise(fits: SemiparametricFit[], entries: Entry[]): Finding[] {
  return entries.flatMap(([name, mean, deviation, read]) => {
    const { ours, error } = average(fits.map(read));
    const spread = { ours: error * Math.sqrt(fits.length), error: error / Math.SQRT2 };
    return [
      ...(mean ? [{ quantity: name, published: mean, ours, error }] : []),
      ...(deviation ? [{ quantity: `${name}, s.d.`, published: deviation, ...spread }] : []),
    ];
  });
}

function rase(values: Float64Array, truth: (t: number) => number): number {
  return Math.sqrt(sum(values.map((value, g) => (value - truth(grid[g])) ** 2)) / grid.length);
}

function parametricFits(rho: number): SemiparametricFit[] {
  return range(REPLICATES).map((seed) =>
    semiparametricCovariance(
      jitteredVisits({ subjects: 200, model: visitModels.parametric, share: 1, rho, seed }),
      { mean: "parametric", intercept: false, correlation: "ar1", bandwidth, grid },
    ),
  );
}

function parametric(): Finding[] {
  const weighted = (k: number) => (fit: SemiparametricFit) => fit.coefficients.estimates[k];
  return [
    ...summarise(parametricFits(0.6), [
      ["Table 1, ρ = 0.6: ρ̂", "0.5988", "0.0172", (fit) => fit.correlation.parameters.rho],
      ["Table 2, ρ = 0.6: weighted β̂₁", "1.9995", "0.0143", weighted(0)],
    ]),
    ...summarise(parametricFits(0.9), [
      [
        "Table 1, ρ = 0.9: OLS β̂₁",
        undefined,
        "0.0238",
        (fit) => fit.initialCoefficients.estimates[0],
      ],
      ["Table 2, ρ = 0.9: weighted β̂₁", "1.9998", "0.0069", weighted(0)],
      ["Table 2, ρ = 0.9: weighted β̂₂", "1.4998", "0.0079", weighted(1)],
      ["Table 2, ρ = 0.9: weighted β̂₃", "2.9998", "0.0073", weighted(2)],
    ]),
  ];
}

function varyingCoefficients(): Finding[] {
  const fits = range(REPLICATES).map((seed) =>
    semiparametricCovariance(jitteredVisits({ subjects: 200, seed }), {
      bandwidth,
      grid,
      refit: false,
    }),
  );
  const alphaError = (k: number) => (fit: SemiparametricFit) =>
    rase(fit.varying[k].values, (t) => visitModels.smooth.alpha(t)[k]);
  const summary = summarise(fits, [
    ["Table 3: β̂₁", "1.0006", "0.0334", (fit) => fit.coefficients.estimates[0]],
    ["Table 3: β̂₂", "2.0030", "0.0565", (fit) => fit.coefficients.estimates[1]],
    [
      "Table 3: sandwich error of β̂₂, beside its s.d.",
      "0.0565",
      undefined,
      (fit) => fit.coefficients.standardErrors[1],
    ],
    ["Table 3: RASE of α̂₁", "0.0712", undefined, alphaError(0)],
    ["Table 3: RASE of α̂₂", "0.0817", undefined, alphaError(1)],
    ["Table 3: RASE of σ̂²", "0.0673", undefined, (fit) => rase(fit.variance.values, visitVariance)],
    ["Table 4: γ̂", "0.8428", "0.0327", (fit) => fit.correlation.parameters.share],
    ["Table 4: ρ̂", "0.6000", "0.0301", (fit) => fit.correlation.parameters.rho],
    [
      "Table 4: sandwich error of γ̂",
      "0.0303",
      undefined,
      (fit) => fit.correlation.standardErrors.share,
    ],
    [
      "Table 4: sandwich error of ρ̂",
      "0.0272",
      undefined,
      (fit) => fit.correlation.standardErrors.rho,
    ],
  ]);
  return [...summary, prediction(fits.slice(0, 40))];
}

/** Each fit predicts half the visits of its own 400 new subjects from the other half. */
function prediction(fits: SemiparametricFit[]): Finding {
  const ratios = fits.map((fit, seed) => {
    const data = jitteredVisits({ subjects: 400, seed: REPLICATES + seed });
    const random = new Random(seed);
    const sides = data.t.map(() => random.integer(2));
    const [history, hidden] = [0, 1].map((side) => {
      const columns = Object.entries(data).map(([name, column]) => [
        name,
        column.filter((_: unknown, j: number) => sides[j] === side),
      ]);
      return Object.fromEntries(columns) as Visits;
    });
    const { values, mean } = fit.predict(hidden, { history });
    const error = (predicted: Float64Array): number =>
      sum(predicted.map((value, j) => (value - hidden.y[j]) ** 2));
    return error(values) / error(mean);
  });
  const quantity = "Table 5: squared prediction error, with the correlation over without";
  return { quantity, published: "0.754", ...average(ratios) };
}

function testSize(): Finding {
  const rejections = range(REPLICATES).map((seed) => {
    const { id, t, errors } = jitteredVisits({ subjects: 200, share: 1, seed });
    const { nuggetTest } = semiparametricCovariance(
      { id, t, y: errors },
      { mean: "zero", bandwidth },
    );
    return Number(nuggetTest !== undefined && nuggetTest.wald.pValue < 0.05);
  });
  const quantity = "Size of the Wald test of γ = 1, on AR(1) errors with ρ = 0.6";
  return { quantity, published: "0.05 (ours)", ...average(rejections) };
}

function rough(): Finding[] {
  const model = visitModels.rough;
  const options = { bandwidth: { mean: 0.4, variance: 0.75 }, grid, refit: false } as const;
  const fits = range(REPLICATES / 4).map((seed) =>
    semiparametricCovariance(jitteredVisits({ subjects: 100, model, seed }), options),
  );
  return summarise(fits, [
    [
      "Table 6: RASE of the rough α̂₂",
      "0.1946",
      "0.0277",
      (fit) => rase(fit.varying[1].values, (t) => model.alpha(t)[1]),
    ],
  ]);
}

const study: Study = {
  title: "Semiparametric covariance (Fan and Wu, 2008)",
  notes:
    "Examples 5.1 to 5.3 with normal errors and the paper's bandwidths: 400 runs (100 for Table 6, 40 for Table 5) " +
    "against its 1,000. Tables 3 to 5 are at (γ, ρ) = (0.85, 0.6). Table 5 rests on one test set, so only its ratio " +
    "carries over. Table 1's RASE and asymptotic errors are left out, as they do not follow from the stated design.",
  run: () => [...parametric(), ...varyingCoefficients(), ...rough(), testSize()],
};

export default study;
