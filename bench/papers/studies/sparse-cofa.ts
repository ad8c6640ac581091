import { dot, range } from "../../../src/data/arrays.js";
import { type CofaFit, columnOf, sparseCofa } from "../../../src/index.js";
import {
  factorData,
  medianFindings,
  type SimulatedFactors,
  VECTOR_NAMES,
  vectorErrors,
} from "../../cofa-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 40;
/** n, SNR, and the rows of Tables 4.1 and 4.2. */
const SETTINGS = [
  [100, 1, "0.725 0.972 0.310", "0.015 0.065 0.018 0.098 0.058 0.055 0.061 0.170"],
  [200, 5, "0.825 1.000 0.246", "0.005 0.015 0.004 0.016 0.017 0.013 0.010 0.017"],
  [500, 5, "0.870 1.000 0.175", "0.002 0.005 0.002 0.006 0.006 0.005 0.004 0.007"],
] as const;
const RATES = ["two common factors", "true positive rate", "false positive rate"];

/** The errors of the scalars' own vectors, once they are cut to the selected scalars and rescaled. */
function cutErrors({ scalars, selected }: CofaFit, { nu }: SimulatedFactors): number[] {
  return range(Math.min(scalars.own.cols, 2)).map((k) => {
    const cut = columnOf(scalars.own, k).map((x, j) =>
      selected.includes(scalars.names[j]) ? x : 0,
    );
    return 2 - (2 * Math.abs(dot(cut, columnOf(nu, 2 + k)))) / Math.hypot(...cut);
  });
}

function simulation([subjects, snr, rates, vectors]: (typeof SETTINGS)[number]): Finding[] {
  const runs = range(RUNS).map((seed) => {
    const truth = factorData({ subjects, snr, isSparse: true, seed });
    const fit = sparseCofa(truth.data);
    const related = fit.selected.filter((name) => fit.scalars.names.indexOf(name) < 20).length;
    const errors = vectorErrors(fit, truth);
    // The table takes the scalars' own vectors from the runs that find two or more.
    const hasBoth = fit.scalars.own.cols >= 2;
    return {
      rates: [Number(fit.slopes.length === 2), related / 20, (fit.selected.length - related) / 20],
      errors: hasBoth ? [...errors, ...cutErrors(fit, truth)] : errors.slice(0, 6),
    };
  });
  const setting = `n = ${subjects}, SNR ${snr}`;
  const names = [...VECTOR_NAMES, "ν₁₁ cut to the selection", "ν₂₁ cut to the selection"];
  const published = [vectors, ...vectors.split(" ").slice(-2)].join(" ");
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
    `Three of the six settings, with default options and ${RUNS} runs each, where the dissertation has 200. Table 4.2 gives ` +
    "median squared errors. The rates of Table 4.1 depend on details of the cross-validation that are not stated. " +
    "The scalars' own vectors ν₁₁ and ν₂₁ are estimated from all 40 scalars, as the text says, and have larger errors " +
    "than those printed. For ν₂₁ they match the first-order error of a sample eigenvector, 36σ²(λ + σ²)/(nλ²), " +
    "which is 0.31, 0.022 and 0.009. The extra rows cut them to the selected scalars, which suits this design but not data in general.",
  run: () => SETTINGS.flatMap(simulation),
};

export default study;
