// The simulations of Lin and Wang (2022) and of Fan and Wu (2008).
import { dot, range, tabulate } from "../src/data/arrays.js";
import { buildMatrix } from "../src/data/matrix.js";
import { cholesky, multiply } from "../src/numeric/linear.js";
import { Random } from "../src/numeric/random.js";

export type Covariance = (s: number, t: number) => number;

const firstVariance = (t: number): number => Math.sqrt(t) * Math.exp(-((t - 0.1) ** 2) / 10) + 1;
const wave = (k: number, t: number): number =>
  k === 0 ? 1 : Math.SQRT2 * (k % 2 ? Math.cos : Math.sin)(2 * Math.PI * Math.ceil(k / 2) * t);

export const snippetCovariances: Readonly<Record<"I" | "II" | "III", Covariance>> = {
  I: (s, t) => Math.sqrt(firstVariance(s) * firstVariance(t)) * Math.exp(-Math.abs(s - t)),
  II: (s, t) =>
    range(50).reduce((c, k) => c + (2 * wave(2 * k + 2, s) * wave(2 * k + 2, t)) / (k + 1) ** 2, 0),
  III: (s, t) =>
    range(25).reduce((c, jk) => {
      const [j, k] = [Math.floor(jk / 5), jk % 5];
      return c + (Math.exp(-Math.abs(j - k)) * wave(j, s) * wave(k, t)) / 5;
    }, 0),
};

export interface SnippetDesign {
  readonly subjects: number;
  readonly covariance?: Covariance;
  readonly noiseVariance?: number;
  /** Default: max(2, 1 + Poisson(3)). */
  readonly points?: number;
  readonly seed?: number;
}

/** Gaussian curves on [0, 1], each seen at uniform times in a window of width ¼. */
export function snippetCurves(design: SnippetDesign): Record<"id" | "t" | "y", number[]> {
  const {
    subjects,
    covariance = snippetCovariances.I,
    noiseVariance = 0.25,
    points,
    seed,
  } = design;
  const random = new Random(seed);
  const data = { id: [] as number[], t: [] as number[], y: [] as number[] };
  for (let i = 0; i < subjects; i++) {
    let count = 1;
    for (let product = random.uniform(); product > Math.exp(-3); product *= random.uniform())
      count++;
    const [m, start] = [points ?? Math.max(2, count), 0.75 * random.uniform()];
    const times = tabulate(m, () => start + 0.25 * random.uniform()).sort();
    const sigma = buildMatrix(
      m,
      m,
      (j, l) => covariance(times[j], times[l]) + (j === l ? noiseVariance + 1e-10 : 0),
    );
    const errors = multiply(cholesky(sigma), random.normals(m));
    times.forEach((t, j) => {
      data.id.push(i);
      data.t.push(t);
      data.y.push(2 * t * t * Math.cos(2 * Math.PI * t) + errors[j]);
    });
  }
  return data;
}

export const visitVariance = (t: number): number => 0.5 * Math.exp(t / 12);

export interface VisitModel {
  /** One visit's covariates. */
  draw(random: Random, t: number): { covariates: number[]; varying: number[] };
  readonly beta: readonly number[];
  /** The intercept, and then the coefficients of `varying`. */
  alpha(t: number): number[];
}

const correlated = (random: Random, x: number, rho: number): number =>
  rho * x + Math.sqrt(1 - rho * rho) * random.normal();

/** Examples 5.1, 5.2 and 5.3. */
export const visitModels: Readonly<Record<"parametric" | "smooth" | "rough", VisitModel>> = {
  parametric: {
    draw(random) {
      const first = random.normal();
      const second = correlated(random, first, 0.5);
      return { covariates: [first, second, correlated(random, second, 0.5)], varying: [] };
    },
    beta: [2, 1.5, 3],
    alpha: () => [0],
  },
  smooth: {
    draw(random) {
      const u = random.normal();
      return { covariates: [correlated(random, u, 0.5), random.integer(2)], varying: [u] };
    },
    beta: [1, 2],
    alpha: (t) => [Math.sqrt(t / 12), Math.sin((2 * Math.PI * t) / 12)],
  },
  rough: {
    draw(random, t) {
      const u = random.normal();
      const v = correlated(random, u, 0.95 * Math.sign(7 - t));
      return { covariates: [v, random.integer(2)], varying: [8 * u] };
    },
    beta: [1, 2],
    alpha: (t) => [16, 4 / (1 + Math.exp(-40 * (t - 7))) - 2],
  },
};

export interface VisitDesign {
  readonly subjects: number;
  readonly model?: VisitModel;
  /** The errors' correlation is share·rho^lag. */
  readonly share?: number;
  readonly rho?: number;
  readonly seed?: number;
}

export interface Visits extends Record<"id" | "t" | "y" | "errors", number[]> {
  readonly covariates: number[][];
  readonly varying?: number[][];
}

/** Visits planned for times 0 to 12, each later one missed with probability 0.2, and all jittered. */
export function jitteredVisits(design: VisitDesign): Visits {
  const { subjects, model = visitModels.smooth, share = 0.85, rho = 0.6, seed } = design;
  const random = new Random(seed);
  const data: Required<Visits> = { id: [], t: [], y: [], errors: [], covariates: [], varying: [] };
  for (let i = 0; i < subjects; i++) {
    let [state, last] = [0, -Infinity];
    for (const planned of range(13).filter((k) => k === 0 || random.uniform() >= 0.2)) {
      const t = planned + random.uniform();
      [state, last] = [correlated(random, state, rho ** (t - last)), t];
      const error = Math.sqrt(visitVariance(t)) * correlated(random, state, Math.sqrt(share));
      const { covariates, varying } = model.draw(random, t);
      data.id.push(i);
      data.t.push(t);
      data.y.push(dot([1, ...varying], model.alpha(t)) + dot(covariates, model.beta) + error);
      data.errors.push(error);
      data.covariates.push(covariates);
      data.varying.push(varying);
    }
  }
  return { ...data, varying: data.varying[0].length > 0 ? data.varying : undefined };
}
