// The anisotropic Matérn correlation, and its least-squares fit to empirical correlations.
import type { Block } from "../../../bindings/block.js";
import { type MaternShape, misfitProducts } from "../../../bindings/field.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, range, sum, tabulate } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { buildMatrix } from "../../data/matrix.js";
import { counted } from "../../data/text.js";
import { matern } from "../../numeric/matern.js";
import { better, type Minimum, minimize, type Objective } from "../../numeric/minimize.js";
import type { Offset } from "../covariogram.js";
import { SMOOTHNESS } from "./options.js";

/** ρ = 2^(1−ν)(d/ζ)^ν K_ν(d/ζ)/Γ(ν), with d² = δ(Δx cos α + Δy sin α)² + (Δy cos α − Δx sin α)²/δ. */
export interface MaternParameters {
  /** ζ */
  readonly range: number;
  /** ν */
  readonly smoothness: number;
  /** α in [0, 180): the direction, in degrees, in which the correlation decays fastest. */
  readonly angle: number;
  /** δ ≥ 1 */
  readonly anisotropy: number;
}

export const ISOTROPIC = { angle: 0, anisotropy: 1 } as const;
const DEGREE = Math.PI / 180;

/** The map under which the correlation is isotropic, with ζ = 1. */
export function isotropicMap({
  range: zeta,
  angle,
  anisotropy,
}: MaternParameters): (dx: number, dy: number) => Offset {
  const [cosine, sine, root] = [
    Math.cos(angle * DEGREE),
    Math.sin(angle * DEGREE),
    Math.sqrt(anisotropy),
  ];
  return (dx, dy) => [
    ((dx * cosine + dy * sine) * root) / zeta,
    (dy * cosine - dx * sine) / root / zeta,
  ];
}

export function shapeOf(parameters: MaternParameters): MaternShape {
  const map = isotropicMap(parameters);
  const [[a, b], [c, d]] = [map(1, 0), map(0, 1)];
  return [a * a + b * b, a * c + b * d, c * c + d * d, parameters.smoothness];
}

export function correlationsAt(
  parameters: MaternParameters,
  offsets: readonly Offset[],
): Float64Array {
  const map = isotropicMap(parameters);
  const distances = offsets.map(([dx, dy]) => {
    const [x, y] = map(dx, dy);
    return Math.sqrt(x * x + y * y);
  });
  return matern(distances, parameters.smoothness, Math.sqrt(2 * parameters.smoothness));
}

export interface MaternProblem {
  readonly offsets: readonly Offset[];
  readonly fixed: Partial<MaternParameters>;
  /** The lengths of the lists of offsets to fit, ascending. */
  readonly lengths: readonly number[];
}

export interface MaternEstimate extends MaternParameters {
  /** Whether most fits converged within the bounds. */
  readonly isDetermined: boolean;
}

/** The share of the nested fits that is trimmed from each end. */
const TRIMMED = 0.2;
/** ζ stays between these multiples of the shortest offset, and log δ about within this size. */
const RANGES = [0.02, 1000];
const LOG_ANISOTROPY = 4;
const STEP = 2e-5;

/** How many parameters are left to estimate. */
export function countFree(fixed: Partial<MaternParameters>): number {
  return new Variables(fixed, 1).lower.length;
}

/** The trimmed mean of the least-squares fits to each list. Each fit starts from the one before. */
export function fitMatern(
  { offsets, fixed, lengths }: MaternProblem,
  correlations: Float64Array,
): MaternEstimate {
  const [shortest] = extent(offsets.map((offset) => Math.hypot(...offset)));
  const variables = new Variables(fixed, shortest);
  const free = variables.lower.length;
  if (free === 0) return { ...variables.decode(new Float64Array()), isDetermined: true };
  if (offsets.length < free) {
    throw insufficientData(
      `The spatial correlation has ${counted(free, "free parameter")}, but only ${counted(offsets.length, "offset")} with enough ` +
        "pairs of sites. Give other `offsets`, a wider `radius`, or the `range`.",
    );
  }
  let previous: Minimum | undefined;
  const minima = withWorkspace((workspace) => {
    const [all, values] = [
      workspace.matrix(offsets.length, 2).set(offsets.flat()),
      workspace.vectorFrom(correlations),
    ];
    return lengths.map((length) => {
      const objective = squaredMisfit(variables, all.rowRange(0, length), values);
      // A fit that ended on a bound may sit on a plateau, and is no guide.
      const starts =
        previous && variables.isInside(previous.x)
          ? [previous.x]
          : variables.starts(correlations[0]);
      previous = starts.map((start) => minimize(objective, start, variables)).reduce(better);
      return previous;
    });
  });
  const fits = minima.map(({ x }) => variables.decode(x));
  const average = (name: keyof MaternParameters): number =>
    fixed[name] ?? trimmedMean(fits.map((fit) => fit[name]));
  return {
    range: average("range"),
    smoothness: average("smoothness"),
    angle: halfTurn(trimmedMean(unwrapped(fits.map((fit) => fit.angle)))),
    anisotropy: average("anisotropy"),
    isDetermined:
      2 * minima.filter(({ x, converged }) => converged && variables.isInside(x)).length >
      minima.length,
  };
}

/** Half the sum of squares, with Gauss–Newton's curvature from central differences. */
function squaredMisfit(variables: Variables, offsets: Block, values: Block): Objective {
  const productsAt = (points: Float64Array[]): number[] => {
    const products = misfitProducts(
      points.map((x) => shapeOf(variables.decode(x))),
      offsets,
      values,
    );
    const size = (points.length + 1) / 2;
    const excess = (k: number): number =>
      variables.excess(points[2 * k]) - (k && variables.excess(points[2 * k - 1]));
    if (excess(0) === 0) return products;
    return products.map((entry, i) => entry + excess(i % size) * excess(Math.floor(i / size)));
  };
  return {
    value: (x) => productsAt([x])[0] / 2,
    derivatives: (x) => {
      const points = [x];
      for (let k = 0; k < x.length; k++)
        points.push(x.with(k, x[k] - STEP / 2), x.with(k, x[k] + STEP / 2));
      const [products, size] = [productsAt(points), x.length + 1];
      return {
        gradient: tabulate(x.length, (k) => products[k + 1] / STEP),
        curvature: buildMatrix(
          x.length,
          x.length,
          (k, l) => products[(k + 1) * size + l + 1] / STEP ** 2,
        ),
      };
    },
  };
}

type Variable = "range" | "smoothness" | "alongAxes" | "alongDiagonals" | "stretch" | "turn";

/**
 * The optimiser's variables. When both α and δ are free they are log δ·(cos 2α, sin 2α), which is
 * smooth through isotropy, and the same for (α, δ) and (α + 90°, 1/δ).
 */
class Variables {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly names: Variable[];

  constructor(
    private readonly fixed: Partial<MaternParameters>,
    private readonly unit: number,
  ) {
    const [hasAngle, hasRatio] = [fixed.angle !== undefined, fixed.anisotropy !== undefined];
    const all: [Variable, boolean, number[]][] = [
      ["range", fixed.range === undefined, RANGES.map(Math.log)],
      [
        "smoothness",
        fixed.smoothness === undefined,
        [SMOOTHNESS.min, SMOOTHNESS.max].map(Math.log),
      ],
      ["alongAxes", !hasAngle && !hasRatio, [-Infinity, Infinity]],
      ["alongDiagonals", !hasAngle && !hasRatio, [-Infinity, Infinity]],
      ["stretch", hasAngle && !hasRatio, [0, LOG_ANISOTROPY]],
      ["turn", !hasAngle && hasRatio && fixed.anisotropy !== 1, [-Infinity, Infinity]],
    ];
    const free = all.filter(([, isFree]) => isFree);
    this.names = free.map(([name]) => name);
    [this.lower, this.upper] = [0, 1].map((end) =>
      Float64Array.from(free, ([, , bounds]) => bounds[end]),
    );
  }

  decode(x: Float64Array): MaternParameters {
    const { fixed, names } = this;
    const of = (name: Variable): number => (names.includes(name) ? x[names.indexOf(name)] : 0);
    const [p, q] = [of("alongAxes"), of("alongDiagonals")];
    return {
      range: fixed.range ?? this.unit * Math.exp(of("range")),
      smoothness: fixed.smoothness ?? Math.exp(of("smoothness")),
      angle: halfTurn(fixed.angle ?? (Math.atan2(q, p) / 2 + of("turn")) / DEGREE),
      anisotropy: fixed.anisotropy ?? Math.exp(Math.sqrt(p * p + q * q) + of("stretch")),
    };
  }

  /** Isotropic and exponential through the first correlation; from several sides if only α is free. */
  starts(first: number): number[][] {
    const logRange = -Math.log(-Math.log(Math.min(Math.max(first, 0.05), 0.95)));
    return range(this.names.includes("turn") ? 3 : 1).map((turn) => {
      const start: Partial<Record<Variable, number>> = {
        range: logRange,
        smoothness: Math.log(0.5),
        turn,
      };
      return this.names.map((name) => start[name] ?? 0);
    });
  }

  /** How far log δ is beyond its limit. It is penalised, since a box would favour some directions. */
  excess(x: Float64Array): number {
    const k = this.names.indexOf("alongAxes");
    return k < 0 ? 0 : Math.max(0, Math.sqrt(x[k] ** 2 + x[k + 1] ** 2) - LOG_ANISOTROPY);
  }

  /** δ = 1 is a bound too, but an ordinary estimate. */
  isInside(x: Float64Array): boolean {
    return (
      this.excess(x) === 0 &&
      x.every(
        (value, k) =>
          (value > this.lower[k] || this.names[k] === "stretch") && value < this.upper[k],
      )
    );
  }
}

function halfTurn(degrees: number): number {
  return ((degrees % 180) + 180) % 180;
}

/** The same directions, each within 90° of their circular mean. */
function unwrapped(angles: number[]): number[] {
  const [sine, cosine] = [Math.sin, Math.cos].map((f) =>
    sum(angles.map((angle) => f(2 * angle * DEGREE))),
  );
  const centre = Math.atan2(sine, cosine) / 2 / DEGREE;
  return angles.map((angle) => angle - 180 * Math.round((angle - centre) / 180));
}

function trimmedMean(values: number[]): number {
  const cut = Math.floor(TRIMMED * values.length);
  const kept = values.toSorted((a, b) => a - b).slice(cut, values.length - cut);
  return sum(kept) / kept.length;
}
