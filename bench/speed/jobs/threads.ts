import { formatNumber } from "../../../src/data/text.js";
import { condreg, covariance, eigh, pace, rowOf, useThreads } from "../../../src/index.js";
import { autoregressiveRows, sparseCurves } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, formatTime, type Row, type Timed, timed } from "../measure.js";

/** Turns are taken, so that a drift in the machine's speed meets both sides. */
const ROUNDS = 2;

async function onTwoThreads(
  job: string,
  work: () => Float64Array,
  target?: number,
): Promise<{ row: Row; ours: Timed<Float64Array> }> {
  const best: Timed<Float64Array>[] = [];
  for (let turn = 0; turn < 2 * ROUNDS; turn++) {
    const { reason } = await useThreads(1 + (turn % 2));
    if (reason) throw new Error(reason);
    const run = timed(work);
    if (!(best[turn % 2]?.seconds < run.seconds)) best[turn % 2] = run;
  }
  await useThreads(1);
  const [one, two] = best;
  if (one.result.some((value, k) => value !== two.result[k])) {
    throw new Error(`${job}: two threads changed the answer.`);
  }
  const gain = one.seconds / two.seconds;
  const row = {
    job: `${job}, two threads`,
    seconds: two.seconds,
    against: `one thread: ${formatTime(one.seconds)}`,
    result: `${formatNumber(gain, 3)}× faster`,
    target: target ? `≥ ${target}×` : "",
    met: target ? gain >= target : undefined,
    difference: 0,
  };
  return { row, ours: two };
}

async function againstNumpy(
  job: string,
  input: object,
  work: () => Float64Array,
  target: number,
): Promise<Row[]> {
  const { row, ours } = await onTwoThreads(job, work, target);
  const theirs = runPeer("numpy_kernels.py", input, { threads: 2 });
  return [row, compare({ job: "The same, two threads each", ours, theirs, tolerance: 1e-12 })];
}

export default async function benchmark(): Promise<Row[]> {
  const a = autoregressiveRows(20_000, 1000);
  const scatter = () => rowOf(covariance(a).covariance, 0);
  const s = covariance(autoregressiveRows(4000, 2000)).covariance;
  const curves = sparseCurves({ subjects: 200_000, points: [6, 6] });
  const returns = autoregressiveRows(1000, 300);
  return [
    ...(await againstNumpy("Covariance, 20,000 × 1,000", { job: "covariance", a }, scatter, 1.7)),
    ...(await againstNumpy("`eigh`, 2,000", { job: "eigh", a: s }, () => eigh(s).values, 1.4)),
    (await onTwoThreads("PACE, 200,000 subjects × 6 points", () => pace(curves).scores.data, 1.7))
      .row,
    (await onTwoThreads("CondReg with its folds, 1,000 × 300", () => condreg(returns).eigenvalues))
      .row,
  ];
}
