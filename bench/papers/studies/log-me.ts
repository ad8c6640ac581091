import { range } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import { covarianceLoss, type Loss, logMe, type Matrix, multiply } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { gaussianSampler } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const [RUNS, ROWS] = [100, 50];

const banded = (p: number, band = [1, 0.6, 0.3]): Matrix =>
  buildMatrix(p, p, (i, j) => band[Math.abs(i - j)] ?? 0);

/** The paper permutes the variables of models 3, 5 and 6, which changes none of the losses. */
const models: Record<number, (p: number) => Matrix> = {
  2: banded,
  3: banded,
  // The inverse of 0.7·I + 0.3·11ᵀ.
  4: (p) => buildMatrix(p, p, (i, j) => (Number(i === j) - 0.3 / (0.7 + 0.3 * p)) / 0.7),
  5: (p) => banded(p, [1, 0.4]),
  6: (p) => multiply(banded(p), banded(p)),
};

const losses: readonly (readonly [string, Loss])[] = [
  ["KL", "inverseStein"],
  ["Fnorm", "frobenius"],
  ["EN", "entropy"],
  ["error in the condition number", "conditionNumber"],
  ["error in the largest eigenvalue", "largestEigenvalue"],
];

/** Table, model, p, and the leading `losses` as printed. */
const cells: readonly (readonly [number, number, number, readonly string[]])[] = [
  [1, 2, 25, ["5.10", "2.78"]],
  [2, 3, 50, ["15.96", "4.77", "17.95", "17.30", "0.15"]],
  [2, 4, 50, ["5.09", "3.02", "13.66", "20.09", "0.18"]],
  [3, 6, 50, ["32.68", "11.13"]],
  [3, 5, 100, ["19.95 (ours)"]],
  [3, 6, 100, ["121 (ours)"]],
];

function runCell([table, model, p, published]: (typeof cells)[number]): Finding[] {
  const truth = models[model](p);
  const [draw, random] = [gaussianSampler(truth), new Random(model)];
  const fits = range(RUNS).map(() =>
    logMe(draw(random, ROWS), { validation: draw(random, ROWS), center: false, rescale: false }),
  );
  return published.map((value, k) => ({
    quantity: `Table ${table}, model ${model}, p = ${p}: ${losses[k][0]}`,
    published: value,
    ...average(fits.map((fit) => covarianceLoss(fit, truth, losses[k][1]))),
  }));
}

export default {
  title: "Log-ME (Deng and Tsui, 2013)",
  notes:
    `Gaussian rows with a known mean of zero, ${ROWS} to fit and ${ROWS} to choose λ, ${RUNS} ` +
    "runs. Some cells cannot be reached. Models 2 and 3 are permutations of each other, yet their " +
    "KL is printed as 5.10 and 4.21 at p = 25, and as 11.01 and 15.96 at p = 50. At p = 100 the " +
    "printed KL of models 5 and 6 (17.40 and 80.32) beats the best possible with the sample " +
    "eigenvectors, so a separate calculation of ours stands in. Model 1's stated standard " +
    "deviation gives condition numbers near 8,500, where its table implies 90. " +
    "KL and Fnorm agree within 3% in the cells below. The other three losses are shown for two " +
    "cells, where the printed values conflict. Model 3's twin, model 2, has 12.92 for EN and 19.34 " +
    "for the error in the condition number. In model 4 the printed KL and EN are those of λ near 15, " +
    "and the printed error in the condition number that of λ near 3.5, where KL is over 6.",
  run: () => cells.flatMap(runCell),
} satisfies Study;
