import { pace } from "../../../src/index.js";
import { type SparseDesign, sparseCurves } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

function againstFdapace(job: string, design: SparseDesign, gcv: boolean, target: number): Row {
  const { id, t, y } = sparseCurves(design);
  const { seconds, result: fit } = timed(() =>
    pace({ id, t, y }, { compat: "fdapace", bandwidth: gcv ? "gcv" : undefined }),
  );
  const ours = { seconds, result: [...fit.eigenvalues, fit.noiseVariance, ...fit.scores.data] };
  return compare({
    job,
    ours,
    theirs: runPeer("pace.R", { id, t, y, gcv, continuous: !design.gridSize }),
    tolerance: 1e-6,
    target,
  });
}

export default function benchmark(): Row[] {
  const gridded: SparseDesign = { subjects: 1000, points: [2, 10], gridSize: 101 };
  const job = "PACE with scores, 1,000 subjects × 2–10 points on a 101-point grid";
  const [small, large] = [100_000, 1_000_000].map((subjects) => runIsolated("pace", subjects));
  const million = "PACE, 1,000,000 subjects × 6 points, continuous times";
  return [
    againstFdapace(job, gridded, false, 100),
    againstFdapace("The same, with GCV bandwidths", gridded, true, 100),
    againstFdapace(
      "The same, 300 subjects, continuous times",
      { subjects: 300, points: [2, 10] },
      false,
      1000,
    ),
    growth(million, small.seconds, large.seconds, 10),
    memoryRow(million, large, 1000),
  ];
}
