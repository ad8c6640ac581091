// Simulated curves that depend on each other, from the designs of their papers.
import { linearGrid, range, sum, tabulate } from "../src/data/arrays.js";
import type { Curves } from "../src/data/curves.js";
import { buildMatrix } from "../src/data/matrix.js";
import { siteOfEach } from "../src/dependent/conditioning.js";
import {
  correlationsAt,
  isotropicMap,
  type MaternParameters,
} from "../src/dependent/space/anisotropic.js";
import type { ScoreModel } from "../src/functional/scores.js";
import { cholesky, type FpcaFit, type Matrix, multiply, type Prediction } from "../src/index.js";
import { interpolate, interpolateColumns } from "../src/numeric/quadrature.js";
import { Random } from "../src/numeric/random.js";

export interface SpatialDesign {
  /** The sides of a lattice of whole numbers (one for a line), or the sites themselves. */
  readonly sites: readonly number[] | Matrix;
  /** Of the two components. Default: exponential and isotropic, with a range of 5. */
  readonly correlations?: readonly Partial<MaternParameters>[];
  readonly noiseDeviation?: number;
  readonly points?: number;
}

export interface SpatialSample {
  readonly data: { id: Float64Array; t: Float64Array; y: Float64Array; coordinates: Matrix };
  readonly sites: Matrix;
  truth(site: number, t: number): number;
}

const VARIANCES = [10 * Math.exp(-1), 10 * Math.exp(-2)];
/** Beyond this many sites, a field is a sum of random waves and not drawn through a Cholesky factor. */
const FACTORED_SITES = 1000;
const WAVES = 1000;

/** Liu, Ray and Hooker (2014), §6: φ₁ = 1 and φ₂ = sin 2πt, at 10 of 101 times. Gives a sample for each seed. */
export function spatialCurves(design: SpatialDesign): (seed: number) => SpatialSample {
  const { correlations = [], noiseDeviation = 1, points = 10 } = design;
  const sites = "rows" in design.sites ? design.sites : latticeSites(design.sites);
  const fields = [0, 1].map((k) =>
    gaussianField(sites, {
      range: 5,
      smoothness: 0.5,
      angle: 0,
      anisotropy: 1,
      ...(correlations[k] ?? correlations[0]),
    }),
  );
  const times = linearGrid(0, 1, 101);
  return (seed) => {
    const random = new Random(seed);
    const [first, second] = fields.map((draw, k) =>
      draw(random).map((u) => u * Math.sqrt(VARIANCES[k])),
    );
    const truth = (site: number, t: number): number =>
      first[site] + second[site] * Math.sin(2 * Math.PI * t);
    const id = tabulate(sites.rows * points, (j) => Math.floor(j / points));
    const t = Float64Array.from(
      range(sites.rows).flatMap(() => random.shuffle([...times]).slice(0, points)),
    );
    const y = t.map((time, j) => truth(id[j], time) + noiseDeviation * random.normal());
    const coordinates = buildMatrix(
      id.length,
      sites.cols,
      (j, axis) => sites.data[id[j] * sites.cols + axis],
    );
    return { data: { id, t, y, coordinates }, sites, truth };
  };
}

function latticeSites([width, height = 1]: readonly number[]): Matrix {
  return buildMatrix(width * height, height > 1 ? 2 : 1, (i, axis) =>
    axis ? i % height : Math.floor(i / height),
  );
}

function gaussianField(
  { rows, cols, data }: Matrix,
  parameters: MaternParameters,
): (random: Random) => Float64Array {
  const places = range(rows).map((i) => [data[i * cols], cols > 1 ? data[i * cols + 1] : 0]);
  if (rows <= FACTORED_SITES) {
    const factor = cholesky(
      places.map(([x, y]) =>
        correlationsAt(
          parameters,
          places.map(([a, b]) => [x - a, y - b]),
        ),
      ),
    );
    return (random) => multiply(factor, random.normals(rows));
  }
  if (parameters.smoothness !== 0.5) throw new Error("Large fields are exponential.");
  const map = isotropicMap(parameters);
  const mapped = places.map(([x, y]) => map(x, y));
  // The exponential correlation is the characteristic function of the bivariate Cauchy law.
  return (random) => {
    const field = new Float64Array(rows);
    for (let wave = 0; wave < WAVES; wave++) {
      const [a, b, c] = random.normals(3);
      const phase = 2 * Math.PI * random.uniform();
      for (let i = 0; i < rows; i++)
        field[i] += Math.cos((a * mapped[i][0] + b * mapped[i][1]) / c + phase);
    }
    return field.map((value) => value * Math.sqrt(2 / WAVES));
  };
}

/** The integrated squared error of some curves, averaged over them. */
export function reconstructionError(
  { grid, weights, fitted }: Pick<FpcaFit, "grid" | "weights" | "fitted">,
  truth: (row: number, t: number) => number,
): number {
  const size = grid.length;
  return (
    sum(
      fitted.data.map(
        (value, k) =>
          weights[k % size] * (value - truth(Math.floor(k / size), grid[k % size])) ** 2,
      ),
    ) / fitted.rows
  );
}

/** The share of the true values that lie within their bands, and of the curves that do so throughout. */
export function coverage(
  { times, bands }: Prediction,
  truth: (row: number, t: number) => number,
): { points: number; curves: number } {
  const inside = range(bands.lower.rows).map((row) =>
    sum(
      times.map((t, g) => {
        const [k, value] = [row * times.length + g, truth(row, t)];
        return Number(bands.lower.data[k] <= value && value <= bands.upper.data[k]);
      }),
    ),
  );
  return {
    points: sum(inside) / bands.lower.data.length,
    curves: inside.filter((count) => count === times.length).length / inside.length,
  };
}

/** A fit's model, with its mean on the grid. */
export function scoreModel({
  grid,
  mean,
  eigenvalues,
  eigenfunctions,
  noiseVariance,
}: FpcaFit): ScoreModel {
  return {
    grid,
    mean: { t: grid, values: mean },
    eigenvalues,
    eigenfunctions,
    noiseVariance,
    scoring: "conditional",
  };
}

/** What a dense formula needs of each observation. */
export function denseInputs(
  { grid, mean, eigenfunctions, noiseVariance }: ScoreModel,
  curves: Curves,
): object {
  const expected = interpolate(mean.t, mean.values, curves.t);
  return {
    phi: interpolateColumns(grid, eigenfunctions, curves.t),
    residuals: curves.y.map((y, j) => y - expected[j]),
    site: Float64Array.from(siteOfEach(curves)),
    noise: noiseVariance,
  };
}
