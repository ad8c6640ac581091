// The local-linear smoothers on ordinary arrays.
import { sortWithOrder } from "../../../bindings/entries.js";
import { poolByTime } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, linearGrid } from "../../data/arrays.js";
import { type Curves, type CurvesInput, readCurves } from "../../data/curves.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Matrix, readFiniteVector, type VectorInput } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { smoothRidge } from "./diagonal.js";
import { type KernelName, kernelOption, type Smoother, smootherOf } from "./kernel.js";
import { smoothLine } from "./line.js";
import { type Observations, uploadObservations, uploadTimes } from "./observations.js";
import type { Axis, CurvePairs } from "./pair-sums.js";
import { smoothPairs } from "./surface.js";

export interface LocalOptions {
  /** Default `"gaussian"`. */
  kernel?: KernelName;
  /** In the units of time. Default: a tenth of the range. */
  bandwidth?: number;
  /** Where to evaluate: times, or a number of even points over the range. Default 51. */
  grid?: number | ArrayLike<number>;
}

export interface LineOptions extends LocalOptions {
  /** 1 gives the slope. Default 0. */
  derivative?: 0 | 1;
}

export interface SurfaceOptions extends LocalOptions {
  /** Other curves, whose observations become the second member of each pair. */
  with?: CurvesInput;
  /** The bandwidth and the grid of the second axis. Default: as for the first. */
  secondBandwidth?: number;
  secondGrid?: number | ArrayLike<number>;
  /** The ids of the curves to pair. Default: each id with itself. */
  pairs?: readonly (readonly [Id, Id])[];
}

export interface SmoothedCurve {
  readonly grid: Float64Array;
  readonly values: Float64Array;
  readonly bandwidth: number;
  readonly warnings: readonly Warning[];
}

export interface SmoothedSurface {
  readonly grid: Float64Array;
  readonly secondGrid: Float64Array;
  /** grid × secondGrid */
  readonly values: Matrix;
  readonly bandwidth: number;
  readonly secondBandwidth: number;
  readonly warnings: readonly Warning[];
}

const localOptions: OptionTable<LocalOptions> = {
  kernel: kernelOption,
  bandwidth: { accepts: [{ type: "number", above: 0 }], help: "in the units of time" },
  grid: {
    accepts: [{ type: "number", integer: true, min: 2, max: 1e7 }, { type: "numbers" }],
    help: "where to evaluate",
  },
};

const lineOptions: OptionTable<LineOptions> = {
  ...localOptions,
  derivative: {
    accepts: [{ type: "number", integer: true, min: 0, max: 1 }],
    help: "1 gives the slope",
  },
};

const surfaceOptions: OptionTable<SurfaceOptions> = {
  ...localOptions,
  with: {
    accepts: [{ type: "custom", expected: "curves" }],
    help: "the second member of each pair",
  },
  secondBandwidth: localOptions.bandwidth,
  secondGrid: localOptions.grid,
  pairs: {
    accepts: [{ type: "custom", expected: "a list of pairs of ids" }],
    help: "the curves to pair",
  },
};

/**
 * A weighted local-linear fit of y on t, in time linear in the points. Missing y are left out.
 *
 * @example
 * smoothLocalLinear({ t, y }, { bandwidth: 0.1, kernel: "epanechnikov" }).values;
 */
export function smoothLocalLinear(
  data: { readonly t: TimesInput; readonly y: VectorInput; readonly weights?: ArrayLike<number> },
  options: LineOptions = {},
): SmoothedCurve {
  checkOptions("smoothLocalLinear", lineOptions, options);
  if (!isList(data?.y))
    throw invalidInput("The data must be { t, y }, two arrays of equal length.");
  const points = readCurves({ ...data, id: new Uint8Array(data.y.length) });
  return withWorkspace((workspace) => {
    const { observations, window, grid } = axisOf(uploadObservations(workspace, points), options);
    const pooled = poolByTime(workspace, observations, observations.curves, observations);
    const targets = uploadTimes(workspace, observations, grid);
    const order = sortWithOrder(workspace, targets);
    const sorted = smoothLine(
      "curve",
      observations,
      pooled,
      window,
      targets,
      options.derivative === 1,
    );
    const values = new Float64Array(grid.length);
    for (const [k, g] of order.view().entries()) values[g] = sorted.values[k] * observations.unit;
    return {
      grid,
      values: representable(values),
      bandwidth: window.bandwidth,
      warnings: sorted.warnings,
    };
  });
}

/**
 * A weighted local plane through the products y(s)·y(t) of two distinct observations of one curve:
 * the covariance surface, when y holds residuals. With `with` or `pairs`, the two come from
 * different curves, which gives cross-covariances. No pair is ever formed.
 */
export function smoothSurface(data: CurvesInput, options: SurfaceOptions = {}): SmoothedSurface {
  checkOptions("smoothSurface", surfaceOptions, options);
  const first = readCurves(data);
  const second = options.with ? readCurves(options.with) : first;
  const pairs =
    options.pairs || options.with ? matchPairs(first, second, options.pairs) : undefined;
  const { kernel, secondBandwidth = options.bandwidth, secondGrid = options.grid } = options;
  const isOneAxis =
    second === first && secondBandwidth === options.bandwidth && secondGrid === options.grid;

  return withWorkspace((workspace) => {
    const left = axisOf(uploadObservations(workspace, first), options);
    const other = second === first ? left.observations : uploadObservations(workspace, second);
    const right = isOneAxis
      ? left
      : axisOf(other, { kernel, bandwidth: secondBandwidth, grid: secondGrid });
    const { values, warnings } = smoothPairs("surface", { left, right, pairs }, left.window);
    const data = representable(values.map((value) => value * left.observations.unit * other.unit));
    return {
      grid: left.grid,
      secondGrid: right.grid,
      values: { rows: left.grid.length, cols: right.grid.length, data },
      bandwidth: left.window.bandwidth,
      secondBandwidth: right.window.bandwidth,
      warnings,
    };
  });
}

/**
 * The diagonal of the surface of `smoothSurface`, from a fit that is linear along the diagonal and
 * quadratic across it (Yao, Müller and Wang, 2005), and so does not flatten its ridge.
 */
export function smoothDiagonal(data: CurvesInput, options: LocalOptions = {}): SmoothedCurve {
  checkOptions("smoothDiagonal", localOptions, options);
  const curves = readCurves(data);
  return withWorkspace((workspace) => {
    const axis = axisOf(uploadObservations(workspace, curves), options);
    const { values, warnings } = smoothRidge(axis, axis.window);
    const inUnits = representable(values.map((value) => value * axis.observations.unit ** 2));
    return { grid: axis.grid, values: inUnits, bandwidth: axis.window.bandwidth, warnings };
  });
}

function representable(values: Float64Array): Float64Array {
  if (values.every(Number.isFinite)) return values;
  throw invalidInput("The smoothed values are too large for floating point. Rescale the data.");
}

function axisOf(observations: Observations, options: LocalOptions): Axis & { window: Smoother } {
  const { origin, span } = observations;
  if (span === 0) throw insufficientData(`Every observation is at time ${origin}.`);
  const { kernel = "gaussian", bandwidth = span / 10, grid = 51 } = options;
  return {
    observations,
    window: smootherOf(kernel, bandwidth),
    grid:
      typeof grid === "number"
        ? linearGrid(origin, origin + span, grid)
        : readFiniteVector(grid, "grid").slice(),
  };
}

/** The positions of the listed pairs of ids; by default, of the ids that both sides have. */
function matchPairs(first: Curves, second: Curves, listed: SurfaceOptions["pairs"]): CurvePairs {
  const positions = [first, second].map(({ ids }) => new Map(ids.map((id, i) => [id, i])));
  const pairs = listed ?? first.ids.filter((id) => positions[1].has(id)).map((id) => [id, id]);
  if (!Array.isArray(pairs) || pairs.length === 0)
    throw invalidOption("There are no curves to pair.");
  const [left, right] = positions.map((known, side) =>
    pairs.map((pair, k) => {
      const position = known.get(pair?.[side]);
      if (position !== undefined) return position;
      throw invalidOption(
        `pairs[${k}] names ${show(pair?.[side])}, which is not among the curves.`,
      );
    }),
  );
  return { left, right };
}
