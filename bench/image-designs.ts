// Seeded longitudinal images: the first scenario of Zipunnikov and others (2014).
import { linearGrid, range, sum } from "../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../src/data/matrix.js";
import { multiply } from "../src/numeric/linear.js";
import { Random } from "../src/numeric/random.js";
import { betweenFunction, EIGENVALUES, withinFunction } from "./nested-designs.js";

export interface ImageDesign {
  readonly voxels: number;
  readonly noiseVariance: number;
  /** Default 100. */
  readonly subjects?: number;
  /** Default 4. */
  readonly visits?: number;

  readonly seed?: number;
}

/** Each is 4 × voxels. The rows of [intercept slope], and those of visit, have unit norm. */
export interface Eigenimages {
  readonly intercept: Matrix;
  readonly slope: Matrix;
  readonly visit: Matrix;
}

function scenarioImages(voxels: number): Eigenimages {
  const t = linearGrid(0, 1, voxels);
  const shapes = range(4).map((k) => ({
    intercept: t.map((v) => (Math.sqrt(3) / 2) * betweenFunction(k, v)),
    slope: t.map((v) => withinFunction(k, v) / 2),
    visit: t.map((v) => (k === 0 ? 1 : betweenFunction(k - 1, v))),
  }));
  const scaled = (part: keyof Eigenimages, ...others: (keyof Eigenimages)[]): Matrix => {
    const norms = shapes.map((shape) =>
      Math.sqrt(sum([part, ...others].map((name) => sum(shape[name].map((x) => x * x))))),
    );
    return buildMatrix(4, voxels, (k, g) => shapes[k][part][g] / norms[k]);
  };
  return {
    intercept: scaled("intercept", "slope"),
    slope: scaled("slope", "intercept"),
    visit: scaled("visit"),
  };
}

/** Times are sums of uniform steps, centred for each subject and then scaled to variance 1. */
export function longitudinalImages(design: ImageDesign): {
  data: { id: number[]; visitTime: Float64Array; y: Matrix };
  truth: Eigenimages & { between: Matrix; within: Matrix };
} {
  const { voxels, noiseVariance, subjects = 100, visits = 4 } = design;
  const random = new Random(design.seed);
  const id = range(subjects * visits).map((v) => Math.floor(v / visits));
  const centred = range(subjects).flatMap(() => {
    let now = 0;
    const times = range(visits).map(() => (now += random.uniform()));
    return times.map((time) => time - sum(times) / visits);
  });
  const deviation = Math.sqrt(sum(centred.map((time) => time * time)) / (id.length - 1));
  const visitTime = Float64Array.from(centred, (time) => time / deviation);
  // An equal mixture of N(±√(λ/2), λ/2).
  const [between, within] = [subjects, id.length].map((rows) =>
    buildMatrix(
      rows,
      4,
      (_, k) => Math.sqrt(EIGENVALUES[k] / 2) * (2 * random.integer(2) - 1 + random.normal()),
    ),
  );
  const images = scenarioImages(voxels);
  const basis = { rows: 12, cols: voxels, data: new Float64Array(12 * voxels) };
  for (const [part, { data }] of Object.values(images).entries())
    basis.data.set(data, 4 * part * voxels);
  const weights = buildMatrix(id.length, 12, (v, d) =>
    d < 8
      ? between.data[4 * id[v] + (d % 4)] * (d < 4 ? 1 : visitTime[v])
      : within.data[4 * v + d - 8],
  );
  const y = multiply(weights, basis);
  const noise = Math.sqrt(noiseVariance);
  for (let k = 0; k < y.data.length; k++) y.data[k] += noise * random.normal();
  return { data: { id, visitTime, y }, truth: { ...images, between, within } };
}
