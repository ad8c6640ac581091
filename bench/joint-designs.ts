// Seeded data sets with several inputs on the same subjects.
import { range, tabulate } from "../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../src/data/matrix.js";
import { Random } from "../src/numeric/random.js";

export interface JointDesign {
  readonly subjects: number;
  /** Called a, b, c, … Set j lies on [0, j + 1]. Default 2. */
  readonly sets?: number;
  /** A subject's observations in each set. With as many as `gridSize`, curves are complete. */
  readonly points: number;
  readonly gridSize: number;
  /** Called z1, z2, …: noisy copies of the scores in turn. Default 0. */
  readonly scalars?: number;
  /** Default 0.25. */
  readonly noiseDeviation?: number;
  readonly seed?: number;
}

type Long = Record<"id" | "t" | "y", Float64Array>;

export interface SimulatedJoint {
  readonly data: {
    readonly curves: Record<string, Long>;
    readonly scalars?: { id: number[]; values: Record<string, Float64Array> };
  };
  readonly trueScores: Matrix;
}

export const JOINT_EIGENVALUES = [2, 1, 0.5];

/** A Fourier basis on [0, 1], cut into one piece for each set. */
export function jointEigenfunction(k: number, set: number, sets: number, t: number): number {
  const x = (set + t / (set + 1)) / sets;
  const whole =
    k === 0 ? 1 : Math.SQRT2 * (k % 2 ? Math.sin : Math.cos)(2 * Math.PI * ((k + 1) >> 1) * x);
  return ((-1) ** set * whole) / Math.sqrt(sets * (set + 1));
}

/** Sets of curves that share their scores. Ids count from 0. */
export function jointCurves(design: JointDesign, eigenvalues = JOINT_EIGENVALUES): SimulatedJoint {
  const { subjects, sets = 2, points, gridSize, scalars = 0, noiseDeviation = 0.25 } = design;
  const random = new Random(design.seed);
  const count = eigenvalues.length;
  const trueScores = buildMatrix(
    subjects,
    count,
    (_, k) => Math.sqrt(eigenvalues[k]) * random.normal(),
  );
  const curves = range(sets).map((j) => {
    const id = tabulate(subjects * points, (row) => Math.floor(row / points));
    const t = Float64Array.from(
      range(subjects).flatMap(() =>
        random
          .shuffle(range(gridSize))
          .slice(0, points)
          .sort((a, b) => a - b),
      ),
      (g) => ((j + 1) * g) / (gridSize - 1),
    );
    const y = t.map((time, row) =>
      eigenvalues.reduce(
        (total, _, k) =>
          total + trueScores.data[id[row] * count + k] * jointEigenfunction(k, j, sets, time),
        j + Math.sin(time) + noiseDeviation * random.normal(),
      ),
    );
    return [String.fromCharCode(97 + j), { id, t, y }];
  });
  const values = range(scalars).map((k) => [
    `z${k + 1}`,
    tabulate(
      subjects,
      (i) => trueScores.data[i * count + (k % count)] + noiseDeviation * random.normal(),
    ),
  ]);
  const extra = scalars > 0 && {
    scalars: { id: range(subjects), values: Object.fromEntries(values) },
  };
  return { data: { curves: Object.fromEntries(curves), ...extra }, trueScores };
}
