import { range } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import { condreg, covarianceLoss } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { gaussianSampler } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 100;

/** Variances falling geometrically from 1 to 1/ratio. */
const falling = (ratio: number) => (i: number, j: number, p: number) =>
  i === j ? ratio ** (-i / (p - 1)) : 0;

const cells = [
  { table: 2, n: 80, p: 20, entry: falling(5), published: ["1.5320", "0.7733"] },
  { table: 3, n: 320, p: 80, entry: falling(400), published: ["11.441", "1.1705"] },
  {
    table: 4,
    n: 80,
    p: 20,
    entry: (i: number, j: number) => 0.3 ** Math.abs(i - j),
    published: ["1.1410", "2.6211"],
  },
];

function runCell({ table, n, p, entry, published }: (typeof cells)[number]): Finding[] {
  const truth = buildMatrix(p, p, (i, j) => entry(i, j, p));
  const [draw, random] = [gaussianSampler(truth), new Random(table)];
  const fits = range(RUNS).map(() => condreg(draw(random, n), { center: false, folds: 5 }));
  return (["entropy", "squaredFrobenius"] as const).map((loss, k) => ({
    quantity: `Table ${table}, n = ${n}, p = ${p}: ${k === 0 ? "entropy" : "squared Frobenius"} loss`,
    published: published[k],
    ...average(fits.map((fit) => covarianceLoss(fit, truth, loss))),
  }));
}

export default {
  title: "CondReg (Won, Lim, Kim and Rajaratnam, 2009 report)",
  notes:
    `Gaussian rows with a known mean of zero, κ by 5-fold cross-validation, ${RUNS} runs. The ` +
    "paper prints no standard errors. Two parts of its tables cannot be reached: the n = p = 80 " +
    "cells of Table 1 repeat Table 4, and the p = 20 half of Table 3 does not follow from the " +
    "stated design (the exact Frobenius risk of S at n = 320 is 0.049, and 1.507 is printed).",
  run: () => cells.flatMap(runCell),
} satisfies Study;
