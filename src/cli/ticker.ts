// The thread that draws progress. It writes to the descriptor, since a thread's own streams wait
// for the main one.
import { writeSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { CLEAR_LINE, type TickerData } from "./progress.js";

const [DELAY, INTERVAL] = [300, 100];
const WIDTH = 20;
const SPINNER = "|/-\\";

const { label, state, stage } = workerData as TickerData;
const start = Date.now();

function picture(thousandths: number, elapsed: number): string {
  if (thousandths < 0) return SPINNER[Math.floor(elapsed / INTERVAL) % SPINNER.length];
  const bar = "#".repeat((WIDTH * thousandths) / 1000).padEnd(WIDTH, "-");
  const name = Buffer.from(stage).toString().replaceAll("\0", "");
  return `[${bar}] ${Math.floor(thousandths / 10)}%${name && ` of ${name}`}`;
}

setInterval(() => {
  const elapsed = Date.now() - start;
  if (elapsed < DELAY) return;
  Atomics.store(state, 1, 1);
  const seconds = (elapsed / 1000).toFixed(1);
  writeSync(2, `${CLEAR_LINE}${label} ${picture(Atomics.load(state, 0), elapsed)} ${seconds} s`);
}, INTERVAL);
