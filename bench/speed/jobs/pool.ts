import { range } from "../../../src/data/arrays.js";
import { formatNumber } from "../../../src/data/text.js";
import { condreg } from "../../../src/index.js";
import { createPool } from "../../../src/pool/index.js";
import { autoregressiveRows } from "../../designs.js";
import { formatTime, type Row, timed } from "../measure.js";

export const page = "docs/scaling.md";

const BURST = 200;
const ROUNDS = 6;
const x = autoregressiveRows(400, 75);

/** The best time for each fit of a burst, with one worker and with two, in turns. */
async function secondsPerFit(logDet: number): Promise<number[]> {
  const pools = [1, 2].map((workers) => createPool({ workers }));
  const best = [Infinity, Infinity];
  for (let run = 0; run < 2 * ROUNDS; run++) {
    const start = performance.now();
    const fits = await Promise.all(range(BURST).map(() => pools[run % 2].condreg(x)));
    best[run % 2] = Math.min(best[run % 2], (performance.now() - start) / 1000 / BURST);
    if (fits.some((fit) => fit.logDet !== logDet)) throw new Error("The pool's fit differs.");
  }
  await Promise.all(pools.map((pool) => pool.close()));
  return best;
}

export default async function benchmark(): Promise<Row[]> {
  const direct = timed(() => condreg(x).logDet);
  const [one, two] = await secondsPerFit(direct.result);
  return [
    {
      job: "Each `condreg` of 400 × 75 values, on one worker",
      seconds: one,
      against: `a direct call: ${formatTime(direct.seconds)}`,
      result: `${Math.round(1 / one)} fits a second`,
      target: "",
      difference: 0,
    },
    {
      job: "The same on two workers",
      seconds: two,
      against: "one worker",
      result: `${formatNumber(one / two, 3)}× the fits a second`,
      target: "≥ 1.7×",
      met: one / two >= 1.7,
      difference: 0,
    },
  ];
}
