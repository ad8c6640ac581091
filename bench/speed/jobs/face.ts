import { face, sparseFace } from "../../../src/index.js";
import { denseCurves, sparseCurves } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

function againstRefund(subjects: number, points: number): Row {
  const { t, y } = denseCurves(subjects, points);
  const ours = timed(() => face({ t, y }, { compat: "refund" }).eigenvalues.slice(0, 4));
  const job = `FACE with scores, ${subjects} curves × ${points} points`;
  return compare({ job, ours, theirs: runPeer("face.R", { t, y }), tolerance: 0.01, target: 30 });
}

function denseSeconds(subjects: number, points: number): number {
  const data = denseCurves(subjects, points);
  return timed(() => face(data)).seconds;
}

/** What the fit adds to the peak memory of a process that holds the data, against their size. */
function memory(subjects: number, points: number): Row {
  const [idle, run] = ["idle", "fit"].map((mode) => runIsolated("face", subjects, points, mode));
  const data = (8 * subjects * points) / 1e6;
  const job = `FACE, ${subjects} × ${points}: ${data} MB of data`;
  const row = memoryRow(
    job,
    { ...run, megabytes: data + run.megabytes - idle.megabytes },
    2 * data,
  );
  return { ...row, against: "the data, and the fit's rise in peak memory" };
}

/** The size of the CD4 study: 366 subjects, seen about five times each in 61 months. */
function againstFaceSparse(): Row {
  const { id, t, y } = sparseCurves({ subjects: 366, points: [1, 9], gridSize: 61 });
  const ours = timed(() => {
    const fit = sparseFace({ id, t, y });
    // The peer returns the surface, so it is formed.
    return fit.covariance && fit.eigenvalues.slice(0, 4);
  });
  const theirs = runPeer("sparse_face.R", { id, t, y, grid: sparseFace({ id, t, y }).grid });
  // Each side chooses its own penalties, by its own rule.
  const job = "Sparse FACE, tuned, 366 subjects × 1–9 points";
  return compare({ job, ours, theirs, tolerance: 0.1, target: 50 });
}

function sparseSeconds(subjects: number): number {
  const data = sparseCurves({ subjects, points: [1, 9] });
  return timed(() => sparseFace(data)).seconds;
}

export default function benchmark(): Row[] {
  const base = denseSeconds(1000, 1000);
  return [
    againstRefund(1000, 1000),
    againstRefund(500, 10000),
    growth("FACE, 10000 curves × 1000 points", base, denseSeconds(10000, 1000), 10),
    growth("FACE, 1000 curves × 10000 points", base, denseSeconds(1000, 10000), 10),
    memory(1000, 1000),
    memory(500, 10000),
    againstFaceSparse(),
    growth("Sparse FACE, tuned, 100000 subjects", sparseSeconds(10000), sparseSeconds(100000), 10),
  ];
}
