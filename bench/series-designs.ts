// The functional moving averages and autoregressions of Rubín and Panaretos (2020), §5. Curves are
// linear between 101 points, and each process is Xₜ = μ + Σⱼ Ψⱼεₜ₋ⱼ with two standard normals in εₜ.
import { dot, linearGrid, range, sum, tabulate } from "../src/data/arrays.js";
import { buildMatrix, columnOf } from "../src/data/matrix.js";
import { eigh, type Matrix, multiply, type SeriesFit, type SpectralDensity } from "../src/index.js";
import { interpolateColumns, trapezoidWeights } from "../src/numeric/quadrature.js";
import { Random } from "../src/numeric/random.js";

/** The Ψⱼ, each 101 × 2. */
export type Process = readonly Matrix[];

const GRID = linearGrid(0, 1, 101);
const WEIGHTS = trapezoidWeights(GRID);
const INNOVATIONS = buildMatrix(
  GRID.length,
  2,
  (g, k) => Math.sqrt(k ? 0.6 : 1.4) * (k ? Math.cos : Math.sin)(2 * Math.PI * GRID[g]),
);

const seriesMean = (x: number): number => 4 * Math.sin(1.5 * Math.PI * x);

function operatorOf(kernel: (x: number, y: number) => number): Matrix {
  return buildMatrix(GRID.length, GRID.length, (g, f) => kernel(GRID[g], GRID[f]) * WEIGHTS[f]);
}

export function movingAverage(order: number): Process {
  const bump = (j: number): Matrix =>
    operatorOf((x, y) => 5 * Math.exp(-((j & 1 ? 1 - x : x) ** 2) - (j & 2 ? 1 - y : y) ** 2));
  return [INNOVATIONS, ...range(order).map((j) => multiply(bump(j), INNOVATIONS))];
}

/** Of order one, as its moving average, up to the power at which `norm` falls to rounding. */
export function autoregression(norm: number): Process {
  const kernel = (x: number, y: number): number => Math.exp(-((x + 2 * y) ** 2));
  const rows = range(GRID.length).map((g) =>
    GRID.map((y, f) => kernel(GRID[g], y) * Math.sqrt(WEIGHTS[g] * WEIGHTS[f])),
  );
  const size = Math.sqrt(
    eigh(
      rows.map((a) => rows.map((b) => dot(a, b))),
      { count: 1 },
    ).values[0],
  );
  const operator = operatorOf((x, y) => (kernel(x, y) * norm) / size);
  const terms = [INNOVATIONS];
  while (norm ** terms.length > Number.EPSILON)
    terms.push(multiply(operator, terms[terms.length - 1]));
  return terms;
}

/** ΘΘ*∕2π with Θ = Σⱼ Ψⱼe^(−ijω). */
export function exactDensity(
  process: Process,
  frequency: number,
  grid: Float64Array,
): SpectralDensity {
  const [a, b] = [Math.cos, (x: number): number => -Math.sin(x)].map((wave) => {
    const data = tabulate(2 * GRID.length, (k) =>
      sum(process.map((term, j) => term.data[k] * wave(j * frequency))),
    );
    return interpolateColumns(GRID, { ...INNOVATIONS, data }, grid).data;
  });
  const outer = (x: Float64Array, y: Float64Array, s: number, t: number): number =>
    (x[2 * s] * y[2 * t] + x[2 * s + 1] * y[2 * t + 1]) / (2 * Math.PI);
  return {
    real: buildMatrix(grid.length, grid.length, (s, t) => outer(a, a, s, t) + outer(b, b, s, t)),
    imaginary: buildMatrix(
      grid.length,
      grid.length,
      (s, t) => outer(b, a, s, t) - outer(a, b, s, t),
    ),
  };
}

/** tr R₀ */
export function totalVariance(process: Process): number {
  return sum(
    process.flatMap((term) =>
      [0, 1].map((k) =>
        dot(
          WEIGHTS,
          columnOf(term, k).map((x) => x * x),
        ),
      ),
    ),
  );
}

export interface SeriesDesign {
  readonly process: Process;
  readonly length: number;
  /** Each curve has from 0 to this many points. */
  readonly mostPoints: number;
  /** Default 0.316, the paper's for FMA(4). */
  readonly noiseDeviation?: number;
  readonly seed?: number;
}

export interface SeriesSample {
  /** A curve without points has one row with a missing value. */
  readonly data: { id: Float64Array; t: Float64Array; y: Float64Array };
  /** Known for `FUTURE` curves beyond the series too. */
  truth(step: number, x: number): number;
}

const FUTURE = 10;

export function simulateSeries({
  process,
  length,
  mostPoints,
  noiseDeviation = 0.316,
  seed,
}: SeriesDesign): SeriesSample {
  const random = new Random(seed);
  const shocks = random.normals(2 * (length + FUTURE + process.length));
  const loadings = buildMatrix(
    GRID.length,
    2 * process.length,
    (g, c) => process[process.length - 1 - (c >> 1)].data[2 * g + (c % 2)],
  );
  const truth = (step: number, x: number): number => {
    const g = Math.min(Math.floor(x * (GRID.length - 1)), GRID.length - 2);
    const at = (row: number): number =>
      dot(
        loadings.data.subarray(row * loadings.cols, (row + 1) * loadings.cols),
        shocks.subarray(2 * step),
      );
    const share = x * (GRID.length - 1) - g;
    return seriesMean(x) + (1 - share) * at(g) + share * at(g + 1);
  };
  const rows = range(length).flatMap((step) => {
    const times = range(random.integer(mostPoints + 1)).map(() => random.uniform());
    return times.length > 0
      ? times.map((x) => [step, x, truth(step, x) + noiseDeviation * random.normal()])
      : [[step, 0, Number.NaN]];
  });
  const [id, t, y] = range(3).map((column) => Float64Array.from(rows, (row) => row[column]));
  return { data: { id, t, y }, truth };
}

const FREQUENCIES = 32;

/** ∫‖f̂ − f‖²dω over ∫‖f‖²dω. */
export function spectralError(fit: SeriesFit, process: Process): number {
  const { grid, weights } = fit;
  let [error, size] = [0, 0];
  for (let k = 0; k < FREQUENCIES; k++) {
    const frequency = (Math.PI * (k + 0.5)) / FREQUENCIES;
    const [ours, exact] = [fit.spectralDensity(frequency), exactDensity(process, frequency, grid)];
    for (const part of ["real", "imaginary"] as const) {
      exact[part].data.forEach((value, i) => {
        const weight = weights[i % grid.length] * weights[Math.floor(i / grid.length)];
        error += weight * (ours[part].data[i] - value) ** 2;
        size += weight * value ** 2;
      });
    }
  }
  return error / size;
}
