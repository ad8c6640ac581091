// A few jobs that run in any host: `timeJobs` gives each one's time and answer.
import { covariance, eigh, face, type Matrix, multiply, pace, rowOf } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { sparseCurves } from "../../designs.js";

export type HostTimes = Record<string, { seconds: number; answer: number[] }>;

const SECONDS = 2;

function jobs(): Record<string, () => Float64Array> {
  // Uniform values, since hosts differ in the last digit of a logarithm.
  const random = new Random();
  const uniform = (rows: number, cols: number): Matrix => ({
    rows,
    cols,
    data: Float64Array.from({ length: rows * cols }, () => random.uniform()),
  });
  const [square, tall] = [uniform(1000, 1000), uniform(5000, 500)];
  const symmetric = covariance(square).covariance;
  const sparse = sparseCurves({ subjects: 1000, points: [2, 10], gridSize: 101 });
  return {
    "Matrix product, 1000³": () => rowOf(multiply(square, square), 0),
    "Covariance, 5000 × 500": () => rowOf(covariance(tall).covariance, 0),
    "`eigh`, 1000": () => eigh(symmetric).values,
    "PACE, 1,000 subjects": () => pace(sparse).eigenvalues,
    "FACE, 1000 × 1000": () => face({ y: square }, { components: 3 }).eigenvalues,
  };
}

export function timeJobs(): HostTimes {
  const times: HostTimes = {};
  for (const [name, work] of Object.entries(jobs())) {
    for (let total = 0; total < SECONDS; ) {
      const start = performance.now();
      const answer = Array.from(work());
      const seconds = (performance.now() - start) / 1000;
      if (!(times[name]?.seconds < seconds)) times[name] = { seconds, answer };
      total += seconds;
    }
  }
  return times;
}
