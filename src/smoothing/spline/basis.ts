import type { Block } from "../../../bindings/block.js";
import {
  cyclicGram,
  type DesignBlocks,
  designBlocks,
  evaluateSplines,
  projectCurves,
} from "../../../bindings/spline.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import {
  isVector,
  type Matrix,
  type MatrixInput,
  readFiniteVector,
  readMatrix,
  uploadFinite,
  type VectorInput,
} from "../../data/matrix.js";
import { checkOptions, checkValue, type OptionTable } from "../../data/options.js";
import { readTimes, type TimesInput } from "../../data/times.js";
import { gaussLegendre } from "../../numeric/gauss-legendre.js";
import { type Like, mapColumns } from "../../numeric/linear.js";
import { differenceBand, unwrapBand } from "./bands.js";
import {
  type Domain,
  type DomainOptions,
  distinct,
  domainOptions,
  extendBreaks,
  readBreaks,
} from "./knots.js";

export interface SplineBasisOptions extends DomainOptions {
  /**
   * Repeats the end knots, so that the end coefficients are the end values. Otherwise the knots
   * carry on past the domain, as P-splines need. Default: true when `knots` is a list.
   */
  clamped?: boolean;
}

/** A design matrix of `size` columns, without its zeros. */
export interface BandedDesign {
  readonly size: number;
  /** The column of each row's first value. In a periodic basis, later ones wrap round to 0. */
  readonly first: Int32Array;
  /** times × (degree + 1) */
  readonly values: Matrix;
}

const DEFAULT_INTERVALS = 10;

function basisOptions(): OptionTable<SplineBasisOptions> {
  return {
    ...domainOptions(),
    clamped: { accepts: [{ type: "boolean" }], help: "repeat the end knots" },
  };
}

/**
 * A B-spline basis: by default cubic, on 10 equal intervals of [0, 1].
 *
 * @example
 * const basis = splineBasis({ domain: [0, 24], knots: 12, periodic: true });
 * basis.design([0.5, 23.5]); // 2 × 12
 * basis.gram(2); // ∫B″B″ᵀ, as a band
 */
export function splineBasis(options: SplineBasisOptions = {}): SplineBasis {
  checkOptions("splineBasis", basisOptions(), options);
  const { domain = [0, 1], knots = DEFAULT_INTERVALS, degree = 3, periodic = false } = options;
  if (domain.length !== 2 || !(domain[0] < domain[1])) {
    throw invalidOption(`domain must be [start, end] with start < end, but it is [${domain}].`);
  }
  if (periodic && options.clamped) throw invalidOption("A periodic basis cannot be clamped.");
  const breaks = readBreaks(domain, knots, degree);
  if (periodic && breaks.length - 1 <= degree) {
    throw invalidOption(`A periodic basis of degree ${degree} needs knots ≥ ${degree + 1}.`);
  }
  const clamped = options.clamped ?? (!periodic && typeof knots !== "number");
  return new SplineBasis(extendBreaks(breaks, degree, clamped), degree, periodic);
}

/** The basis that a smoother's options describe, for data that span `observed`. */
export function basisFor(observed: Domain, options: DomainOptions, intervals: number): SplineBasis {
  const { domain = observed, degree = 3, periodic } = options;
  const knots = options.knots ?? Math.max(intervals, periodic ? degree + 1 : 1);
  const basis = splineBasis({ domain, knots, degree, periodic });
  if (!periodic && (observed[0] < domain[0] || observed[1] > domain[1])) {
    throw invalidOption(`domain is [${domain}], but the times span [${observed}]. Widen it.`);
  }
  return basis;
}

/** Its symmetric matrices are bands, as `solveBanded` takes; a periodic one's have full width. */
export class SplineBasis {
  /** The number of functions. */
  readonly size: number;
  readonly domain: Domain;

  constructor(
    /** The whole sequence, with `degree` knots beyond or on each end of the domain. */
    readonly knots: Float64Array,
    readonly degree: number,
    readonly periodic: boolean,
  ) {
    this.size = knots.length - degree - 1 - (periodic ? degree : 0);
    this.domain = [knots[degree], knots[knots.length - degree - 1]];
  }

  /** The functions or their derivatives, times × size. */
  design(t: TimesInput, derivative = 0): Matrix {
    const { size, first, values } = this.bandedDesign(t, derivative);
    requireMemory(first.length * size, "This design matrix", "Use `bandedDesign`.");
    const data = new Float64Array(first.length * size);
    first.forEach((column, i) => {
      for (let k = 0; k < values.cols; k++) {
        data[i * size + ((column + k) % size)] = values.data[i * values.cols + k];
      }
    });
    return { rows: first.length, cols: size, data };
  }

  bandedDesign(t: TimesInput, derivative = 0): BandedDesign {
    return withWorkspace((workspace) => {
      const { size, first, values } = checkedDesign(workspace, this, t, derivative);
      return { size, first: first.view().slice(), values: values.toMatrix() };
    });
  }

  /** The values of a spline, or of one for each column of `coefficients`. */
  evaluate<Input extends VectorInput | MatrixInput>(
    coefficients: Input,
    t: TimesInput,
    derivative = 0,
  ): Like<Input> {
    return mapColumns(coefficients, this.size, (columns, workspace) =>
      evaluateSplines(workspace, checkedDesign(workspace, this, t, derivative), columns),
    );
  }

  /** Bᵀy for a curve y seen at the times t, or for each row of a matrix of curves. */
  project<Input extends VectorInput | MatrixInput>(y: Input, t: TimesInput): Like<Input> {
    return withWorkspace((workspace) => {
      const curves = uploadFinite(workspace, readMatrix(isVector(y) ? [y] : y, "y"), "y");
      const design = checkedDesign(workspace, this, t, 0);
      if (curves.cols !== design.first.length) {
        throw invalidInput(
          `y has ${curves.cols} values a curve, and t has ${design.first.length}.`,
        );
      }
      const sums = projectCurves(workspace, design, curves);
      return (isVector(y) ? sums.toArray() : sums.toMatrix()) as Like<Input>;
    });
  }

  /** The exact ∫BBᵀ over the domain; or that of a derivative, which is its roughness penalty. */
  gram(derivative = 0): Matrix {
    checkDerivative(derivative);
    const breaks = distinct(this.knots.subarray(this.degree, this.knots.length - this.degree));
    const { nodes, weights } = gaussLegendre(this.degree + 1, breaks);
    return withWorkspace((workspace) => {
      const design = designBlocks(workspace, this, nodes, derivative);
      const band = gramBand(this, design, workspace.vectorFrom(weights));
      if (band.data.every(Number.isFinite)) return band;
      throw invalidInput(`Some knots are too close for derivative ${derivative} to be squared.`);
    });
  }

  /** DᵀD for the differences D of neighbouring coefficients (Eilers and Marx, 1996). */
  differencePenalty(order = 2): Matrix {
    checkValue("order", [{ type: "number", integer: true, min: 0, below: this.size }], order);
    const band = differenceBand(this.size, order, this.periodic);
    return this.periodic ? unwrapBand(band) : band;
  }
}

/** BᵀWB as a band. */
export function gramBand(basis: SplineBasis, design: DesignBlocks, weights?: Block): Matrix {
  const band = withWorkspace((scope) => cyclicGram(scope, design, weights).toMatrix());
  return basis.periodic ? unwrapBand(band) : band;
}

/** The design at finite times, which a periodic basis takes modulo its period. */
export function designAt(
  workspace: Workspace,
  basis: SplineBasis,
  times: Float64Array,
  derivative = 0,
): DesignBlocks {
  const [start, end] = basis.domain;
  const wrap = (t: number): number => t - (end - start) * Math.floor((t - start) / (end - start));
  return designBlocks(workspace, basis, basis.periodic ? times.map(wrap) : times, derivative);
}

/** The design at a user's times. */
export function checkedDesign(
  workspace: Workspace,
  basis: SplineBasis,
  t: TimesInput,
  derivative: number,
): DesignBlocks {
  checkDerivative(derivative);
  const times = readFiniteVector(readTimes(t, "t"), "t");
  const [start, end] = basis.domain;
  for (let i = 0; i < times.length && !basis.periodic; i++) {
    if (times[i] < start || times[i] > end) {
      throw invalidInput(`Entry ${i} of t is ${times[i]}, outside the domain [${start}, ${end}].`);
    }
  }
  return designAt(workspace, basis, times, derivative);
}

export function checkDerivative(derivative: number): void {
  checkValue("derivative", [{ type: "number", integer: true, min: 0, max: 1000 }], derivative);
}
