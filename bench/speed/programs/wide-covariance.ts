// Fits the named estimator to 1,000 × 13,000 values, and solves with it.
import {
  cernn,
  ledoitWolf,
  type Matrix,
  nercome,
  nonlinearShrinkage,
  rowOf,
} from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { reportRun } from "../measure.js";

const estimators = {
  cernn,
  ledoitWolf,
  nonlinearShrinkage,
  // More splits take longer, but no more memory.
  nercome: (rows: Matrix) => nercome(rows, { splits: 2 }),
};
const estimator = estimators[process.argv.at(-1) as keyof typeof estimators];
const x = autoregressiveRows(1000, 13_000);
reportRun(() => estimator(x).solve(rowOf(x, 0)));
