import { graphicalLasso } from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const [x, lambda] = [autoregressiveRows(400, 200), 0.1];
  const job = "Graphical lasso, 400 × 200, λ = 0.1";
  const ours = timed(() => graphicalLasso(x, { lambda }).precision.data);

  const candidates = [0.4, 0.2, 0.1, 0.05];
  const tuned = timed(
    () => graphicalLasso(x, { candidates, folds: 5, foldOrder: "contiguous" }).precision.data,
  );
  const tolerance = 1e-4;
  return [
    compare({
      job,
      ours,
      theirs: runPeer("graphical_lasso.py", { x, lambda }),
      tolerance,
      target: 1,
    }),
    compare({ job, ours, theirs: runPeer("glasso.R", { x, lambda }), tolerance }),
    compare({
      job: "Graphical lasso, 5-fold CV, 4 candidates, 400 × 200",
      ours: tuned,
      theirs: runPeer("graphical_lasso.py", { x, candidates }),
      tolerance,
    }),
  ];
}
