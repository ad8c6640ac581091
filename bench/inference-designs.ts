// Seeded curves with covariates at repeated visits: the design of Li and others (2022).
import { linearGrid, range } from "../src/data/arrays.js";
import { buildMatrix, type Matrix, type NamedMatrix } from "../src/data/matrix.js";
import { multiply } from "../src/numeric/linear.js";
import { Random } from "../src/numeric/random.js";

export interface InferenceDesign {
  readonly truth: keyof typeof VARIANCES;
  /** Default 100. */
  readonly subjects?: number;
  /** The fewest and the most. Default [3, 6]. */
  readonly visits?: readonly [number, number];
  /** Default 101. */
  readonly points?: number;
  /** Δ: adds this multiple of the unspecified model's functions of visit time. */
  readonly deviation?: number;
  /** Starts the second covariate's autoregression at its stationary law, and not at 0. */
  readonly stationary?: boolean;
  readonly seed?: number;
}

export const EFFECTS = [
  (t: number): number => 1 + Math.sqrt(3) * Math.cos(3 * Math.PI * t),
  (t: number): number => 2 + Math.cos(2 * Math.PI * t),
  (t: number): number => 2 + Math.sin(Math.PI * t),
];
const SHAPES = [(): number => 1, (t: number): number => Math.SQRT2 * Math.sin(2 * Math.PI * t)];

/** For each of the two components. */
const VARIANCES = {
  independent: { subject: [0, 0], visit: [4.5, 3] },
  exchangeable: { subject: [3, 2], visit: [1.5, 1] },
  unspecified: { subject: [0, 0], visit: [1, 0.5] },
};
/** Those of each component's cosine and sine of visit time. */
const WAVES = [
  [2, 1.5],
  [1.5, 1],
];
const NOISE_VARIANCE = 1.5;

export function curvesWithCovariates(design: InferenceDesign): {
  id: number[];
  visitTime: Float64Array;
  covariates: NamedMatrix;
  t: Float64Array;
  y: Matrix;
} {
  const { truth, subjects = 100, visits: [fewest, most] = [3, 6], points = 101 } = design;
  const { deviation = truth === "unspecified" ? 1 : 0 } = design;
  const random = new Random(design.seed);
  const draw = (variance: number): number => Math.sqrt(variance) * random.normal();
  const rows = range(subjects).flatMap((id) => {
    const times = range(fewest + random.integer(most - fewest + 1)).map(() => random.uniform());
    const [fixed, levels, waves] = [
      draw(1),
      VARIANCES[truth].subject.map(draw),
      WAVES.map((own) => own.map(draw)),
    ];
    let drift = design.stationary ? draw(1 / (1 - 0.7 ** 2)) : 0;
    return times
      .sort((a, b) => a - b)
      .map((time) => {
        drift = 0.7 * drift + draw(1);
        const scores = waves.map(([cosine, sine], k) => {
          const angle = 2 * (k + 1) * Math.PI * time;
          const wave = Math.SQRT2 * (cosine * Math.cos(angle) + sine * Math.sin(angle));
          return levels[k] + deviation * wave + draw(VARIANCES[truth].visit[k]);
        });
        return { id, time, weights: [1, fixed, time + drift, ...scores] };
      });
  });
  const t = linearGrid(0, 1, points);
  const functions = [...EFFECTS, ...SHAPES].map((shape) => t.map(shape));
  const y = multiply(
    rows.map(({ weights }) => weights),
    functions,
  );
  for (let k = 0; k < y.data.length; k++) y.data[k] += draw(NOISE_VARIANCE);
  return {
    id: rows.map(({ id }) => id),
    visitTime: Float64Array.from(rows, ({ time }) => time),
    covariates: {
      ...buildMatrix(rows.length, 2, (v, r) => rows[v].weights[r + 1]),
      columnNames: ["x1", "x2"],
    },
    t,
    y,
  };
}
