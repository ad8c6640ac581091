import { buildMatrix } from "../../../src/data/matrix.js";
import { type MultilevelFit, mfpca, sparseMfpca } from "../../../src/index.js";
import { denseNested, sparseNested } from "../../nested-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

function leading({ between, within }: MultilevelFit, count: number): number[] {
  return [between, within].flatMap(({ eigenvalues }) => [...eigenvalues.slice(0, count)]);
}

function againstFace(): Row {
  const { data } = denseNested({ subjects: 1000, visits: 4, points: 1440 });
  const ours = timed(() => leading(mfpca(data, { compat: "refund" }), 4));
  const theirs = runPeer("mfpca.R", { ...data, method: "mfpca.face", count: 4 });
  const job = "`mfpca` with scores, 1,000 subjects × 4 visits × 1,440 points";
  return compare({ job, ours, theirs, tolerance: 0.03, target: 50 });
}

/** The peer needs the times on a grid. The two smooth differently, and three points say little. */
function againstSparse(): Row {
  const [subjects, points, gridSize] = [100, 3, 101];
  const mean = (t: number): number => 8 * t * (1 - t);
  const { data } = sparseNested({ subjects, visits: 2, points, gridSize, mean });
  const y = buildMatrix(2 * subjects, gridSize, () => Number.NaN);
  data.y.forEach((value, k) => {
    y.data[Math.floor(k / points) * gridSize + Math.round(data.t[k] * (gridSize - 1))] = value;
  });
  const [id, visit] = [data.id, data.visit].map((column) =>
    column.filter((_, k) => k % points === 0),
  );
  const ours = timed(() => leading(sparseMfpca(data), 1));
  const theirs = runPeer("mfpca.R", { y, id, visit, method: "mfpca.sc", count: 1 });
  const job = "`sparseMfpca`, tuned, 100 subjects × 2 visits × 3 points";
  return compare({ job, ours, theirs, tolerance: 0.25, target: 50 });
}

function denseSeconds(visits: number, points: number): number {
  const { data } = denseNested({ subjects: 100, visits, points });
  return timed(() => mfpca(data)).seconds;
}

export default function benchmark(): Row[] {
  const [small, large] = [1300, 13200].map((subjects) => runIsolated("mfpca", subjects));
  const streamed = "`mfpca`, 95 million values, streamed";
  return [
    againstFace(),
    growth(streamed, small.seconds, large.seconds, 10),
    memoryRow(streamed, large, 500),
    growth(
      "`mfpca`, 100 subjects × 2 visits × 50,000 points",
      denseSeconds(2, 5000),
      denseSeconds(2, 50000),
      10,
    ),
    growth(
      "`mfpca`, 100 subjects × 100 visits × 500 points",
      denseSeconds(10, 500),
      denseSeconds(100, 500),
      10,
    ),
    againstSparse(),
  ];
}
