// Bounds for statistics over many seeds. Each fails a correct method less than once in a hundred.
import { expect } from "vitest";
import { times, total } from "./dense.js";

/**
 * Each column of the runs has its target as its mean, to `bias` times the target and 4 standard errors
 * (Student's t passes 4 with probability 0.005 on 8 runs). So that noise cannot hide a bias, the runs'
 * standard deviation has to be below `spread` times the target.
 */
export function expectMeans(runs, targets, { spread, bias = 0 }) {
  targets.forEach((target, k) => {
    const ratios = runs.map((run) => run[k] / target);
    const mean = total(ratios) / runs.length;
    const deviation = Math.sqrt(total(ratios.map((x) => (x - mean) ** 2)) / (runs.length - 1));
    expect(deviation, `the spread of column ${k}`).toBeLessThan(spread);
    expect(Math.abs(mean - 1), `the bias of column ${k}`).toBeLessThan(
      bias + (4 * deviation) / Math.sqrt(runs.length),
    );
  });
}

/** Under a true null, the count of p-values up to a level is binomial: neither tail is below 0.001. */
export function expectUniform(pValues, levels = [0.05, 0.5]) {
  const n = pValues.length;
  for (const level of levels) {
    let mass = (1 - level) ** n;
    const masses = [
      mass,
      ...times(n, (k) => (mass *= ((n - k) / (k + 1)) * (level / (1 - level)))),
    ];
    const count = pValues.filter((pValue) => pValue <= level).length;
    const tail = Math.min(total(masses.slice(0, count + 1)), total(masses.slice(count)));
    expect(tail, `${count} of ${n} rejections at ${level}`).toBeGreaterThan(0.001);
  }
}
