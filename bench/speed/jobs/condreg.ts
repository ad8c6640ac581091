import { logGrid } from "../../../src/data/arrays.js";
import { condreg, rowOf } from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const x = autoregressiveRows(200, 200);
  const candidates = logGrid(1, 1000, 100);
  const ours = timed(() => {
    const fit = condreg(x, { center: false, candidates, folds: 10, foldOrder: "contiguous" });
    // The peer returns both matrices, so both are formed.
    return fit.precision && rowOf(fit.covariance, 0);
  });
  const theirs = runPeer("condreg.R", { x, candidates });
  const job = "CondReg, 10-fold CV, 100 candidates, n = p = 200";
  return [compare({ job, ours, theirs, tolerance: 1e-7, target: 5 })];
}
