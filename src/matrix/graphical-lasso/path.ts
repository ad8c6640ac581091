// Solves the graphical lasso at one penalty after another, each from the answer before.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  addToDiagonal,
  clear,
  copy,
  largestEntry,
  scale,
} from "../../../bindings/entries.js";
import { graphicalLassoSweep, precisionFromRegressions } from "../../../bindings/lasso.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { reportProgress } from "../../data/progress.js";

export interface SolverOptions {
  /** Penalise the diagonal of Θ too, which adds λ to each variance. Default false. */
  penalizeDiagonal?: boolean;
  /** Stop when a sweep changes no entry by more than this, as a correlation. Default 1e-7. */
  tolerance?: number;
  /** The most sweeps over the variables. Default 500. */
  maxIterations?: number;
}

/** The lassos are solved to this share of the last sweep's change: more would be wasted. */
const INNER_SHARE = 0.01;
const FIRST_CHANGE = 0.01;
/** Below this share of the largest penalty, the tolerances fall in proportion. */
const SMALL_PENALTY = 0.1;
/** A smaller change of a correlation is lost in rounding. */
const LEAST_TOLERANCE = 1e-13;
/** Lassos that reach their cap in this many sweeps are singular to rounding, and will not recover. */
const MOST_STALLS = 3;

/** max |sᵢⱼ| off the diagonal. From this penalty on, the estimate is diagonal. */
export function largestPenalty(s: Block): number {
  return withWorkspace((scope) => {
    const offDiagonal = copy(scope, s);
    clear(offDiagonal.diagonal());
    return largestEntry(offDiagonal);
  });
}

export class GraphicalLassoPath {
  /** The current estimate W of Σ. */
  readonly w: Block;
  private readonly largest: number;
  private readonly regressions: Block;
  /** The penalty at which W is feasible: |wᵢⱼ − sᵢⱼ| ≤ penalty. */
  private penalty: number;

  /** `variances` is S's diagonal, with a positive stand-in for any zero. */
  constructor(
    workspace: Workspace,
    private readonly s: Block,
    private readonly variances: Float64Array,
    private readonly options: SolverOptions,
  ) {
    this.w = addToDiagonal(workspace.zeros(s.rows, s.rows), variances);
    this.regressions = workspace.zeros(s.rows, s.rows);
    this.largest = largestPenalty(s);
    this.penalty = this.largest;
  }

  /** Moves to the solution at `penalty`, and returns whether it converged. */
  solve(penalty: number): boolean {
    const { maxIterations = 500 } = this.options;
    // Errors in W have to stay below its smallest eigenvalue, which can fall with the penalty.
    const closeness =
      penalty < SMALL_PENALTY * this.largest ? penalty / (SMALL_PENALTY * this.largest) : 1;
    const tolerance = Math.max(closeness * (this.options.tolerance ?? 1e-7), LEAST_TOLERANCE);
    this.makeFeasible(penalty);
    let change = FIRST_CHANGE;
    for (let sweep = 0, stalls = 0; sweep < maxIterations && stalls < MOST_STALLS; sweep++) {
      reportProgress("iterations", sweep, maxIterations);
      const inner = INNER_SHARE * Math.max(Math.min(change, closeness * FIRST_CHANGE), tolerance);
      change = graphicalLassoSweep(this.s, this.w, this.regressions, penalty, inner);
      if (Number.isNaN(change)) break;
      if (change === Infinity) stalls++;
      if (change <= tolerance && inner <= tolerance) return true;
    }
    return false;
  }

  precision(workspace: Workspace): Block {
    return precisionFromRegressions(workspace, this.w, this.regressions);
  }

  /** Sweeps keep W positive definite only from a feasible start, and a step towards S gives one. */
  private makeFeasible(penalty: number): void {
    const share = penalty < this.penalty ? penalty / this.penalty : 1;
    addScaled(scale(this.w, share), this.s, 1 - share);
    clear(this.w.diagonal());
    addToDiagonal(this.w, this.variances);
    if (this.options.penalizeDiagonal) addToDiagonal(this.w, penalty);
    this.penalty = penalty;
  }
}
