// The simulations of Potter (2016) and of Tidemann-Miller (2014).
import { dot, linearGrid, range, tabulate } from "../src/data/arrays.js";
import { buildMatrix, type Matrix, rowOf } from "../src/data/matrix.js";
import { cholesky, multiply } from "../src/index.js";
import { Random } from "../src/numeric/random.js";

export interface CycleDesign {
  readonly subjects: number;
  readonly periods?: number;
  readonly period?: number;
  /** The noise is the signal times this times a standard normal, as in the paper's program. */
  readonly noise?: number;
  readonly seed?: number;
}

interface DenseSet {
  readonly id: number[];
  readonly t?: Float64Array;
  readonly y: Matrix;
}

export interface SimulatedCycles {
  readonly data: { readonly curves: { readonly a: DenseSet; readonly b: DenseSet } };
  /** The first signal's mean; the first eigenfunction, end to end; and the shape of the drift. */
  readonly mean: Float64Array;
  readonly eigenfunction: Float64Array;
  readonly drift: Float64Array;
}

export const FIRST_CYCLE_EIGENVALUE = 3 + Math.SQRT2;

const unitLength = (x: Float64Array): Float64Array => x.map((v) => v / Math.sqrt(dot(x, x)));

export function cyclicSignals(design: CycleDesign): SimulatedCycles {
  const { subjects, periods = 30, period = 128, noise = 0.5, seed = 1 } = design;
  const random = new Random(seed);
  const at = (share: number): number => Math.floor(share * period);
  const bump = (centre: number, from: number, to: number): Float64Array =>
    unitLength(
      tabulate(period, (l) =>
        l + 1 > at(from) && l + 1 < at(to) ? 150 - (l + 1 - at(centre)) ** 2 : 0,
      ),
    );
  const [first, second] = [bump(0.75, 0.65, 0.85), bump(0.25, 0.15, 0.35).map((x) => -x)];
  const mean = linearGrid(0, 1, period).map((x) => -5 * Math.sin(2 * Math.PI * x));
  const slope = tabulate(periods, (s) => 0.5 - s / periods);
  const drift = slope.map(
    (g) => g / (dot(slope, slope) - (slope[0] ** 2 + slope[periods - 1] ** 2) / 2),
  );
  const pair = (a: number, c: number, b: number): number[] => {
    const z = random.normal() * Math.sqrt(a);
    return [z, (c / a) * z + Math.sqrt(b - (c * c) / a) * random.normal()];
  };
  const values = [0, 1].map(() => new Float64Array(subjects * periods * period));
  for (let i = 0; i < subjects; i++) {
    const [xi, eta, zeta] = [pair(4, 1, 2), pair(3, 0.5, 1), random.normals(2)];
    values.forEach((y, d) => {
      for (let s = 0, k = i * periods * period; s < periods; s++) {
        const [u, v] = [xi[d] + 4 * zeta[0] * drift[s], eta[d] + 4 * zeta[1] * drift[s]];
        for (let l = 0; l < period; l++)
          y[k++] =
            (mean[l] / (d + 1) + u * first[l] + v * second[l]) * (1 + noise * random.normal());
      }
    });
  }
  const [a, b] = values.map((data) => ({
    id: range(subjects),
    y: { rows: subjects, cols: periods * period, data },
  }));
  const eigenfunction = unitLength(
    Float64Array.of(...first, ...first.map((x) => x * (Math.SQRT2 - 1))),
  );
  return { data: { curves: { a, b } }, mean, eigenfunction, drift: unitLength(slope) };
}

export interface MixedDesign {
  readonly subjects: number;
  /** The correlation of the two responses' scores. Default 0.8. */
  readonly correlation?: number;
  readonly points?: number;
  readonly seed?: number;
}

export interface SimulatedMixed {
  readonly data: { readonly curves: { readonly level: DenseSet; readonly event: DenseSet } };
  readonly t: Float64Array;
  /** For each response: the latent mean, and the subjects' smooth latent curves. */
  readonly means: readonly Float64Array[];
  readonly latent: readonly Matrix[];
  /** On the two grids end to end. */
  readonly covariance: Matrix;
}

const WAVES = 7;

/** The paper's basis for the continuous response (0) or the binary one (1), among all 14 scores. */
export function mixedBasis(response: number, t: number): Float64Array {
  return tabulate(2 * WAVES, (k) => {
    const w = (2 * Math.PI * ((k % WAVES) + 1)) / WAVES;
    return Math.floor(k / WAVES) === response ? (response ? Math.cos : Math.sin)(w * (t + w)) : 0;
  });
}

export function mixedResponses(design: MixedDesign): SimulatedMixed {
  const { subjects, correlation = 0.8, points = 30, seed = 1 } = design;
  const random = new Random(seed);
  const t = linearGrid(0, 1, points);
  const means = [t.map((x) => -0.64 + 4 * x - 4 * x * x), t.map((x) => 0.97 - 6 * x + 6 * x * x)];
  const sigma = buildMatrix(
    2 * WAVES,
    2 * WAVES,
    (j, k) =>
      (j < WAVES === k < WAVES ? 1 : correlation) * 0.5 ** Math.abs((j % WAVES) - (k % WAVES)),
  );
  const basis = range(2 * points).map((g) => mixedBasis(Math.floor(g / points), t[g % points]));
  const loadings = multiply(basis, cholesky(sigma));
  const curves = range(subjects).map(() => multiply(loadings, random.normals(2 * WAVES)));
  const latent = means.map((mean, p) =>
    buildMatrix(subjects, points, (i, g) => mean[g] + curves[i][p * points + g]),
  );
  const [level, event] = latent.map((smooth, p) => {
    const w = smooth.data.map((value) => value + random.normal());
    return { id: range(subjects), t, y: { ...smooth, data: p ? w.map((x) => Number(x > 0)) : w } };
  });
  const covariance = buildMatrix(2 * points, 2 * points, (g, h) =>
    dot(rowOf(loadings, g), rowOf(loadings, h)),
  );
  return { data: { curves: { level, event } }, t, means, latent, covariance };
}
