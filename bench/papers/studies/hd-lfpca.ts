import { dot, range } from "../../../src/data/arrays.js";
import { columnOf, type Matrix, rowOf } from "../../../src/data/matrix.js";
import { hdLfpca } from "../../../src/index.js";
import { type ImageDesign, longitudinalImages } from "../../image-designs.js";
import { EIGENVALUES } from "../../nested-designs.js";
import { average, type Finding, type Study } from "../study.js";

type Errors = Record<"between" | "within" | "intercept" | "visit" | "scores" | "noise", number[]>;

/** ‖φ̂ − φ‖² for each component, under the better sign. */
function distances(truth: Matrix, estimate: Matrix): number[] {
  return range(4).map((k) => {
    const [phi, found] = [rowOf(truth, k), columnOf(estimate, k)];
    return dot(phi, phi) + dot(found, found) - 2 * Math.abs(dot(phi, found));
  });
}

function trial(design: ImageDesign): Errors {
  const { data, truth } = longitudinalImages(design);
  const fit = hdLfpca(data, { components: 4 });
  const ratios = (values: Float64Array): number[] =>
    EIGENVALUES.map((lambda, k) => values[k] / lambda);
  const [scores, found] = [truth.between, fit.between.scores].map((each) => columnOf(each, 0));
  return {
    between: ratios(fit.between.eigenvalues),
    within: ratios(fit.within.eigenvalues),
    intercept: distances(truth.intercept, fit.terms[0].eigenfunctions),
    visit: distances(truth.visit, fit.within.eigenfunctions),
    scores: [Math.abs(dot(scores, found)) / Math.sqrt(dot(scores, scores) * dot(found, found))],
    noise: [fit.noiseVariance / design.noiseVariance],
  };
}

const NAMES: Record<keyof Errors, string> = {
  between: "λ̂/λ between subjects",
  within: "λ̂/λ within subjects",
  intercept: "‖φ̂ − φ‖² of the intercept",
  visit: "‖φ̂ − φ‖² of the visits",
  scores: "correlation of true and estimated subject scores",
  noise: "σ̂²/σ²",
};

/** `references` says which quantities to report, and for how many of the components. */
function scenario(
  design: ImageDesign,
  runs: number,
  references: Partial<Record<keyof Errors, string[]>>,
): Finding[] {
  const trials = range(runs).map((seed) => trial({ ...design, seed }));
  const setting = `${design.voxels} voxels, σ² = ${design.noiseVariance}`;
  return (Object.keys(references) as (keyof Errors)[]).flatMap((name) =>
    (references[name] ?? []).map((published, k) => ({
      quantity: `${setting}, ${NAMES[name]}${name === "noise" ? "" : `, component ${k + 1}`}`,
      published,
      ...average(trials.map((errors) => errors[name][k])),
    })),
  );
}

const ours = (...values: number[]): string[] => values.map((value) => `${value} (ours)`);
const CENTRED = range(4).map(() => "about 1 (Figure 4)");
const LEADING = {
  between: [""],
  within: [""],
  intercept: [""],
  visit: [""],
  scores: [""],
  noise: [""],
};

export default {
  title: "HD-LFPCA (Zipunnikov, Greven, Shou, Caffo, Reich and Crainiceanu, 2014)",
  notes:
    "The first scenario: 100 subjects, 4 visits, and 4 components at each level, with each subject's " +
    "times centred. The paper's tables could not be consulted, so the values marked (ours) come from " +
    "a separate prototype's 40 runs. There are 200 runs at 750 voxels, 20 at 12,000 and 5 at 96,000. " +
    "The signal-to-noise ratio Σλ/(pσ²) falls from 50 in the first rows to 0.39 in the last, and " +
    "noise then inflates the eigenvalues. Both parts of the first component between subjects lie in " +
    "the span of the visits' components, so its scores can only be predicted.",
  run: () => [
    ...scenario({ voxels: 750, noiseVariance: 1e-4 }, 200, {
      between: CENTRED,
      within: CENTRED,
      intercept: ours(0.033, 0.046, 0.068, 0.084),
      visit: ours(0.018, 0.025, 0.024, 0.019),
      scores: [""],
      noise: ours(0.97),
    }),
    ...scenario({ voxels: 12_000, noiseVariance: 1e-4 }, 20, LEADING),
    ...scenario({ voxels: 96_000, noiseVariance: 1e-4 }, 5, LEADING),
  ],
} satisfies Study;
