import { range } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import {
  covariance,
  covarianceLoss,
  efficiencyLoss,
  idealCovariance,
  nercome,
} from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { gaussianSampler } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 50;

const cells = [
  { n: 200, p: 50, reference: { sample: 378, ideal: 152, NERCOME: 169 } },
  { n: 40, p: 60, reference: { sample: 2638, ideal: 603, NERCOME: 662 } },
];

function runCell({ n, p, reference }: (typeof cells)[number]): Finding[] {
  const truth = buildMatrix(p, p, (i, j) => (i === j ? [1, 3, 3, 10, 10][i % 5] : 0));
  const [draw, random, center] = [gaussianSampler(truth), new Random(n), false];
  const runs = range(RUNS).map(() => {
    const x = draw(random, n);
    return {
      sample: covariance(x, { center, ddof: 0 }),
      ideal: idealCovariance(x, truth, { center }),
      NERCOME: nercome(x, { center }),
    };
  });
  return [
    ...(["sample", "ideal", "NERCOME"] as const).map((name) => ({
      quantity: `n = ${n}, p = ${p}: squared Frobenius loss, ${name}`,
      published: `${reference[name]} (ours)`,
      ...average(runs.map((run) => covarianceLoss(run[name], truth, "squaredFrobenius"))),
    })),
    {
      quantity: `n = ${n}, p = ${p}: efficiency loss, NERCOME`,
      published: `${(1 - reference.ideal / reference.NERCOME).toFixed(2)} (ours)`,
      ...average(runs.map((run) => efficiencyLoss(run.NERCOME, run.ideal, truth))),
    },
  ];
}

export default {
  title: "NERCOME (Lam, 2016)",
  notes:
    "No published figure is regenerated: the simulation designs are in a supplement that we did " +
    "not have, and we found no public copy of the three data sets. The design here is ours: " +
    "Gaussian rows with a known mean of zero; eigenvalues 1, 3 and 10 in shares of 20%, 40% and " +
    `40%; 50 splits; ${RUNS} runs. The reference values come from 12 runs of a separate ` +
    "implementation, and have standard errors of 1% to 2%.",
  run: () => cells.flatMap(runCell),
} satisfies Study;
