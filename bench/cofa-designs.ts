// The simulations of Gong (2023), §3.3 and §4.5, and the errors that its tables report.
import { dot, linearGrid, range, sum } from "../src/data/arrays.js";
import { buildMatrix, columnOf, type Matrix } from "../src/data/matrix.js";
import { type CofaFit, qr } from "../src/index.js";
import { Random } from "../src/numeric/random.js";
import { type Finding, median } from "./papers/study.js";

export interface FactorDesign {
  readonly subjects: number;
  readonly snr: number;
  /** Chapter 4's five sets and 40 scalars, of which the last 20 are noise. */
  readonly isSparse?: boolean;
  /** Of the scalars' second factor of their own. Default: as printed, 0.1 in chapter 3 and 0.06 in 4. */
  readonly lastVariance?: number;
  readonly seed?: number;
}

export interface SimulatedFactors {
  readonly data: {
    readonly curves: Record<string, { id: number[]; t: Float64Array; y: Matrix }>;
    readonly scalars: { id: number[]; values: Matrix };
  };
  /** For each set, grid × 4: the two common functions, then the curves' own. */
  readonly phi: Matrix[];
  /** scalars × 4, likewise. */
  readonly nu: Matrix;
  /** subjects × 6 */
  readonly scores: Matrix;
}

export const SLOPES = [Math.sqrt(3), Math.SQRT2];
export const CURVE_VARIANCES = [1 / 4, 1 / 16, 1 / 9, 1 / 25];
const [POINTS, RELATED] = [50, 20];

export function factorData(design: FactorDesign): SimulatedFactors {
  const { subjects, snr, isSparse, lastVariance = isSparse ? 0.06 : 0.1, seed } = design;
  const [sets, p] = isSparse ? [5, 40] : [1, 20];
  const variances = [...CURVE_VARIANCES, 0.4, lastVariance];
  const curveNoise = Math.sqrt(sum(CURVE_VARIANCES) / sets / snr);
  const scalarNoise = Math.sqrt((0.875 + variances[4] + variances[5]) / p / snr);
  const [t, id] = [linearGrid(0, 1, POINTS), range(subjects)];

  const fixed = new Random(2023);
  const { q } = qr(buildMatrix(RELATED, 4, () => fixed.normal()));
  const nu = buildMatrix(p, 4, (j, k) => (j < RELATED ? q.data[4 * j + k] : 0));
  const phi = range(sets).map((r) => {
    const size = Math.sqrt(2 / sets) * (r > 0 && fixed.uniform() < 0.5 ? -1 : 1);
    const wave = (k: number, x: number): number =>
      (k < 2 ? Math.cos : Math.sin)(2 * Math.PI * (1 + (k % 2)) * x);
    return buildMatrix(POINTS, 4, (g, k) => size * wave(k, (r + t[g]) / sets));
  });

  const random = new Random(seed);
  const scores = buildMatrix(subjects, 6, (_, k) => Math.sqrt(variances[k]) * random.normal());
  const xi = scores.data;
  const mean = t.map((s) => 1.5 * Math.sin(3 * Math.PI * (s + 0.5)) + 2 * s ** 3);
  const curves = phi.map(({ data }, r) => {
    const y = buildMatrix(subjects, POINTS, (i, g) => {
      let value = mean[g] + curveNoise * random.normal();
      for (let k = 0; k < 4; k++) value += xi[6 * i + k] * data[4 * g + k];
      return value;
    });
    return [`y${r + 1}`, { id, t, y }];
  });
  const values = buildMatrix(subjects, p, (i, j) => {
    let value = scalarNoise * random.normal();
    for (let k = 0; k < 2; k++)
      value +=
        SLOPES[k] * xi[6 * i + k] * nu.data[4 * j + k] + xi[6 * i + 4 + k] * nu.data[4 * j + 2 + k];
    return value;
  });
  return { data: { curves: Object.fromEntries(curves), scalars: { id, values } }, phi, nu, scores };
}

/** ⟨φ̂, φ⟩ and ⟨ν̂, ν⟩ for factor k of a kind; undefined where the fit has no such factor. */
export function overlaps(
  { sets, scalars }: CofaFit,
  { phi, nu }: SimulatedFactors,
  kind: "common" | "own",
  k: number,
): Record<"phi" | "nu", number | undefined> {
  const column = kind === "common" ? k : 2 + k;
  const inSet = (r: number): number =>
    dot(
      columnOf(sets[r][kind], k),
      columnOf(phi[r], column).map((value, g) => value * sets[r].weights[g]),
    );
  return {
    phi: k < sets[0][kind].cols ? sum(range(sets.length).map(inSet)) : undefined,
    nu: k < scalars[kind].cols ? dot(columnOf(scalars[kind], k), columnOf(nu, column)) : undefined,
  };
}

export const VECTOR_NAMES = ["φ₁₀", "φ₂₀", "ν₁₀", "ν₂₀", "φ₁₁", "φ₂₁", "ν₁₁", "ν₂₁"];

/** The squared errors under the better sign, in the order of `VECTOR_NAMES`. */
export function vectorErrors(fit: CofaFit, truth: SimulatedFactors): (number | undefined)[] {
  return (["common", "own"] as const).flatMap((kind) => {
    const pair = [0, 1].map((k) => overlaps(fit, truth, kind, k));
    const all = [...pair.map(({ phi }) => phi), ...pair.map(({ nu }) => nu)];
    return all.map((overlap) => overlap && 2 - 2 * Math.abs(overlap));
  });
}

/** A median for each printed figure, over the runs that have the quantity. */
export function medianFindings(
  prefix: string,
  names: readonly string[],
  published: string,
  runs: readonly (number | undefined)[][],
): Finding[] {
  return published.split(" ").map((figure, k) => ({
    quantity: `${prefix}, ${names[k]}`,
    published: figure,
    ...median(runs.flatMap((run) => run[k] ?? [])),
  }));
}
