// Curves at spatially correlated units within subjects, in two groups.
import { dot, linearGrid, range } from "../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../src/data/matrix.js";
import type { KnownCovariance } from "../src/index.js";
import { cholesky, multiply } from "../src/numeric/linear.js";
import { matern } from "../src/numeric/matern.js";
import { Random } from "../src/numeric/random.js";
import { betweenFunction, EIGENVALUES, withinFunction } from "./nested-designs.js";

type Shape = (k: number, p: number, t: number) => number;

export interface UnitModel {
  readonly responses: number;
  /** Units are uniform on a line of this length. */
  readonly length: number;
  readonly between: { readonly eigenvalues: readonly number[]; readonly shape: Shape };
  readonly within: UnitModel["between"];
  readonly noiseVariance: number;
  mean(group: number, p: number, t: number): number;
  /** Of the spatial effects, which have unit variance. */
  correlation(distances: Float64Array): Float64Array;
  /** Between the responses' spatial effects. */
  readonly rho: number;
}

/** In the manner of Staicu, Crainiceanu and Carroll (2010), whose own design is not in the paper. */
export function crypts(shift = 0): UnitModel {
  return {
    responses: 1,
    length: 14_000,
    between: { eigenvalues: EIGENVALUES, shape: (k, _, t) => betweenFunction(k, t) },
    within: { eigenvalues: EIGENVALUES, shape: (k, _, t) => withinFunction(k, t) },
    noiseVariance: 0.25,
    mean: (group, _, t) => 1 + 2 * t + shift * group,
    correlation: (distances) => distances.map((d) => Math.exp(-((d / 300) ** 2))),
    rho: 0,
  };
}

const { sin, cos, sqrt, PI } = Math;

/** Section 2.4 of Tidemann-Miller (2014). */
export const pairedCrypts: UnitModel = {
  responses: 2,
  length: 15,
  between: {
    eigenvalues: [1.25, 0.25],
    shape: (k, p, t) =>
      [
        [sin(2 * PI * t), sqrt(1.5) * (2 * t - 1)],
        [cos(2 * PI * t), sqrt(2.5) * (6 * t * t - 6 * t + 1)],
      ][k][p],
  },
  within: {
    eigenvalues: [1.25, 0.375],
    shape: (k, p, t) =>
      [
        [sin(4 * PI * t), cos(6 * PI * t)],
        [cos(4 * PI * t), sin(8 * PI * t)],
      ][k][p],
  },
  noiseVariance: 0.075,
  mean: (group, p, t) => group + 1 + (p ? t * t - t : 3 * t),
  correlation: (distances) => matern(distances, 1, sqrt(2) / 4),
  rho: 0.8,
};

export interface UnitDesign {
  /** In each group. */
  readonly subjects: number;
  readonly units?: number;
  readonly points?: number;
  readonly seed?: number;
}

export interface UnitSample {
  readonly data: {
    id: number[];
    group: number[];
    coordinates: number[];
    t: Float64Array;
    y: Matrix;
    y2: Matrix;
  };
  /** The curves without noise, for each response. */
  readonly smooth: Matrix[];
}

export function unitCurves(
  model: UnitModel,
  { subjects, units = 20, points = 30, seed }: UnitDesign,
): UnitSample {
  const [random, t, count] = [new Random(seed), linearGrid(0, 1, points), 2 * subjects * units];
  const id = range(count).map((j) => Math.floor(j / units));
  const group = id.map((i) => Math.floor(i / subjects));
  const coordinates = id.map(() => model.length * random.uniform());
  const effects = range(2 * subjects).map((i) => {
    const gaps = buildMatrix(units, units, (j, k) =>
      Math.abs(coordinates[i * units + j] - coordinates[i * units + k]),
    );
    const root = cholesky({
      ...gaps,
      data: model.correlation(gaps.data).map((x, k) => x + (k % (units + 1) ? 0 : 1e-10)),
    });
    const [first, other] = range(2).map(() => multiply(root, random.normals(units)));
    return [first, first.map((u, j) => model.rho * u + sqrt(1 - model.rho ** 2) * other[j])];
  });
  const draw = ({ eigenvalues }: UnitModel["between"]): number[] =>
    eigenvalues.map((value) => sqrt(value) * random.normal());
  const [xi, zeta] = [effects.map(() => draw(model.between)), id.map(() => draw(model.within))];
  const smooth = range(model.responses).map((p) => {
    const [phi, psi] = [model.between, model.within].map(({ eigenvalues, shape }) =>
      Array.from(t, (time) => eigenvalues.map((_, k) => shape(k, p, time))),
    );
    return buildMatrix(
      count,
      points,
      (j, g) =>
        model.mean(group[j], p, t[g]) +
        dot(xi[id[j]], phi[g]) +
        dot(zeta[j], psi[g]) +
        effects[id[j]][p][j % units],
    );
  });
  const [y, y2 = y] = smooth.map((own) => ({
    ...own,
    data: own.data.map((x) => x + sqrt(model.noiseVariance) * random.normal()),
  }));
  return { data: { id, group, coordinates, t, y, y2 }, smooth };
}

/** That of `pairedCrypts`. */
export function trueCovariance(t: Float64Array): KnownCovariance {
  const [between, within] = [pairedCrypts.between, pairedCrypts.within].map(
    ({ eigenvalues, shape }) => ({
      eigenvalues: Float64Array.from(eigenvalues),
      eigenfunctions: buildMatrix(2 * t.length, 2, (g, k) =>
        shape(k, Math.floor(g / t.length), t[g % t.length]),
      ),
    }),
  );
  return {
    between,
    within,
    noiseVariances: [0.075, 0.075],
    matern: { variances: [1, 0.8, 1], smoothness: [1, 1, 1], decay: [4, 4, 4] },
  };
}
