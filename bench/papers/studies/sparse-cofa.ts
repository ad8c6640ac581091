import { range } from "../../../src/data/arrays.js";
import { type CofaFit, sparseCofa } from "../../../src/index.js";
import { factorData, medianFindings, VECTOR_NAMES, vectorErrors } from "../../cofa-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 40;
/** n, SNR, and the rows of Tables 4.1 and 4.2. */
const SETTINGS = [
  [100, 1, "0.725 0.972 0.310", "0.015 0.065 0.018 0.098 0.058 0.055 0.061 0.170"],
  [200, 1, "0.800 0.990 0.255", "0.008 0.031 0.009 0.046 0.026 0.026 0.024 0.083"],
  [500, 1, "0.865 1.000 0.171", "0.003 0.011 0.003 0.016 0.009 0.012 0.010 0.035"],
  [100, 5, "0.775 0.993 0.291", "0.009 0.027 0.008 0.040 0.036 0.026 0.024 0.036"],
  [200, 5, "0.825 1.000 0.246", "0.005 0.015 0.004 0.016 0.017 0.013 0.010 0.017"],
  [500, 5, "0.870 1.000 0.175", "0.002 0.005 0.002 0.006 0.006 0.005 0.004 0.007"],
] as const;
const RATES = ["two common factors", "true positive rate", "false positive rate"];

function simulation([subjects, snr, rates, vectors]: (typeof SETTINGS)[number]): Finding[] {
  const runs = range(RUNS).map((seed) => {
    const design = { subjects, snr, isSparse: true, seed };
    const [truth, other] = [factorData(design), factorData({ ...design, lastVariance: 0.1 })];
    const fit = sparseCofa(truth.data);
    const refit = sparseCofa(other.data, {
      rankPenalty: fit.tuning.rankPenalty.value,
      groupPenalty: fit.tuning.groupPenalty.value,
    });
    const related = fit.selected.filter((name) => fit.scalars.names.indexOf(name) < 20).length;
    // The table takes the scalars' own vectors from the runs that find two or more.
    const hasBoth = ({ scalars }: CofaFit): boolean => scalars.own.cols >= 2;
    const errors = vectorErrors(fit, truth).map((error, k) =>
      k < 6 || hasBoth(fit) ? error : undefined,
    );
    return {
      rates: [Number(fit.slopes.length === 2), related / 20, (fit.selected.length - related) / 20],
      errors: [...errors, hasBoth(refit) ? vectorErrors(refit, other)[7] : undefined],
    };
  });
  const setting = `n = ${subjects}, SNR ${snr}`;
  const names = [...VECTOR_NAMES, "ν₂₁ if λ₂₂ = 0.1"];
  const published = `${vectors} ${vectors.split(" ")[7]}`;
  return [
    ...rates.split(" ").map((figure, k) => ({
      quantity: `Table 4.1, ${setting}, ${RATES[k]}`,
      published: figure,
      ...average(runs.map((run) => run.rates[k])),
    })),
    ...medianFindings(
      `Table 4.2, ${setting}`,
      names,
      published,
      runs.map((run) => run.errors),
    ),
  ];
}

const study: Study = {
  title: "Sparse common factors (Gong, 2023, chapter 4)",
  notes:
    `Default options and ${RUNS} runs of each setting, where the dissertation has 200. Table 4.2 gives median squared errors. ` +
    "The rates of Table 4.1 depend on details of the cross-validation that are not stated. Our errors of ν₁₁ and ν₂₁ are " +
    "those that first-order theory gives a sample eigenvector in the stated design, chiefly 36σ²(λ + σ²)/(nλ²) for ν₂₁; the " +
    "printed ones are lower. Chapter 3's λ₂₂ = 0.1, in place of the stated 0.06, closes most of the gap in ν₂₁, though not " +
    "in ν₁₁. The extra rows refit each run with it, at the same penalties.",
  run: () => SETTINGS.flatMap(simulation),
};

export default study;
