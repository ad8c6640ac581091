// The benchmark's jobs, which run in a worker.
import { covariance, eigh, multiply, toRows } from "covaria";
import * as peer from "ml-matrix";
import { buildMatrix } from "../../src/data/matrix.js";
import { Random } from "../../src/numeric/random.js";
import type { Reply } from "./messages.js";

type Work = () => ArrayLike<number>;

const BUDGET_MILLISECONDS = 400;

export function race(reply: (message: Reply) => void): void {
  const random = new Random();
  const rows = buildMatrix(2000, 200, () => random.normal());
  const square = buildMatrix(300, 300, () => random.normal());
  const symmetric = covariance(square).covariance;
  const [peerRows, peerSquare, peerSymmetric] = [rows, square, symmetric].map(
    (matrix) => new peer.Matrix(toRows(matrix)),
  );
  const jobs: [job: string, ours: Work, theirs: Work][] = [
    [
      "Covariance, 2,000 × 200",
      () => covariance(rows).covariance.data,
      () => peer.covariance(peerRows).to1DArray(),
    ],
    [
      "Product, 300 × 300",
      () => multiply(square, square).data,
      () => peerSquare.mmul(peerSquare).to1DArray(),
    ],
    [
      "Eigenvalues and vectors, 300 × 300",
      () => eigh(symmetric).values,
      () =>
        new peer.EigenvalueDecomposition(peerSymmetric, {
          assumeSymmetric: true,
        }).realEigenvalues.toReversed(),
    ],
  ];
  for (const [job, ...sides] of jobs) {
    reply({ type: "progress", text: job });
    const [ours, theirs] = sides.map(best);
    const difference = relativeDifference(ours.answer, theirs.answer);
    reply({ type: "timing", job, ours: ours.time, theirs: theirs.time, difference });
  }
}

/** The best of at least three runs, since the first ones also pay for compiling. */
function best(work: Work): { time: number; answer: ArrayLike<number> } {
  const deadline = performance.now() + BUDGET_MILLISECONDS;
  for (let runs = 1, time = Infinity; ; runs++) {
    const start = performance.now();
    const answer = work();
    time = Math.min(time, performance.now() - start);
    if (runs >= 3 && performance.now() > deadline) return { time, answer };
  }
}

function relativeDifference(ours: ArrayLike<number>, theirs: ArrayLike<number>): number {
  let [gap, size] = [0, 0];
  for (let i = 0; i < theirs.length; i++) {
    gap = Math.max(gap, Math.abs(ours[i] - theirs[i]));
    size = Math.max(size, Math.abs(theirs[i]));
  }
  return gap / size;
}
