// Streams 8 GB of rows xⱼ = 1000 + uⱼ + uⱼ₋₁/2, for uniform u, and checks their covariance.
import { Moments } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { reportRun } from "../measure.js";

const [ROWS, COLUMNS, BATCH] = [10_000_000, 100, 10_000];
const batch = { rows: BATCH, cols: COLUMNS, data: new Float64Array(BATCH * COLUMNS) };
const random = new Random();

function refill(data: Float64Array): void {
  let previous = random.uniform();
  for (let k = 0; k < data.length; k++) {
    const u = random.bits() / 2 ** 32;
    data[k] = 1000 + u + previous / 2;
    previous = u;
  }
}

reportRun(() => {
  const moments = new Moments();
  while (moments.n < ROWS) {
    refill(batch.data);
    moments.add(batch);
  }
  // An entry's standard error is about its variance over √n.
  const tolerance = (6 * 1.25) / 12 / Math.sqrt(ROWS);
  moments.fit().covariance.data.forEach((value, k) => {
    const truth = ([1.25, 0.5][Math.abs((k % COLUMNS) - Math.floor(k / COLUMNS))] ?? 0) / 12;
    if (!(Math.abs(value - truth) < tolerance))
      throw new Error(`Entry ${k} is ${value}, not ${truth}.`);
  });
});
