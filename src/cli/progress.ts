// Progress on a terminal. Fits are synchronous, so another thread does the drawing.
import { Worker } from "node:worker_threads";

/** The share done, from 0 to 1, and of what. */
export type Report = (share: number, stage?: string) => void;

export interface TickerData {
  readonly label: string;
  /** Thousandths done, or −1 if that is unknown; and 1 once a line has been drawn. */
  readonly state: Int32Array;
  /** The stage's name in UTF-8, padded with zeros. */
  readonly stage: Uint8Array;
}

interface Screen {
  /** The drawing thread's program, if messages go to a terminal. */
  readonly ticker?: URL;
}

const STAGE_BYTES = 32;
export const CLEAR_LINE = "\r\x1b[K";

/** Runs the work, showing its label and time once it has taken a while, and then clears the line. */
export async function during<T>(
  screen: Screen,
  label: string,
  work: (report: Report) => T | Promise<T>,
): Promise<T> {
  if (!screen.ticker) return work(() => {});
  const state = new Int32Array(new SharedArrayBuffer(8)).fill(-1, 0, 1);
  const stage = new Uint8Array(new SharedArrayBuffer(STAGE_BYTES));
  const workerData: TickerData = { label, state, stage };
  const ticker = new Worker(screen.ticker, { workerData });
  // The work matters more than its display.
  ticker.on("error", () => {});
  try {
    return await work((share, name = "") => {
      Atomics.store(state, 0, 1000 * Math.min(share, 1));
      stage.fill(0).set(Buffer.from(name).subarray(0, STAGE_BYTES));
    });
  } finally {
    await ticker.terminate();
    if (Atomics.load(state, 1)) process.stderr.write(CLEAR_LINE);
  }
}
