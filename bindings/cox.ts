// Cox's partial likelihood for counting processes.
import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch } from "./workspace.js";

export interface RiskSets {
  /** rows × p */
  readonly x: Block;
  /** Row i is at risk at the event times from first[i] up to end[i]. */
  readonly first: Indices;
  readonly end: Indices;
  /** 1 for a row that ends in an event, and otherwise 0. */
  readonly events: Block;
  readonly weights: Block;
  /** The weighted events at each time. */
  readonly counts: Block;
}

export interface CoxTerms {
  readonly logLikelihood: number;
  /** Breslow's dΛ at each time. */
  readonly jumps: Block;
  /** times × p: the mean of x over each risk set, weighted by risk. */
  readonly means: Block;
  /** Each row's expected events. */
  readonly expected: Block;
  /** rows × p: each row's share of the score. */
  readonly residuals: Block;
}

/** The terms at the rows' log-risks, which should be at most 0. */
export function coxTerms(workspace: Workspace, sets: RiskSets, eta: Block): CoxTerms {
  const { x, first, end, events, weights, counts } = sets;
  assertShape(x.isContiguous && eta.size === x.rows && first.length === x.rows, "coxTerms");
  const [jumps, means] = [workspace.vector(counts.size), workspace.matrix(counts.size, x.cols)];
  const [expected, residuals] = [workspace.vector(x.rows), workspace.matrix(x.rows, x.cols)];
  const logLikelihood = withScratch(kernels().coxScratch(counts.size, x.cols), (scratch) =>
    // biome-ignore format: the rows, the times, then the results
    kernels().coxTerms(
      x.rows, x.cols, x.address, first.address, end.address, events.address, weights.address, eta.address,
      counts.size, counts.address,
      jumps.address, means.address, expected.address, residuals.address, scratch,
    ),
  );
  return { logLikelihood, jumps, means, expected, residuals };
}
