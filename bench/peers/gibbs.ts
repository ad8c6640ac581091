// Runs the literal sampler on the model of a fit, and summarises it as the fit's own chains are.
import { dot, range, sum } from "../../src/data/arrays.js";
import { buildMatrix, type Matrix, stackRows } from "../../src/data/matrix.js";
import { Saved } from "../../src/data/saved.js";
import type { MixedResponseFit } from "../../src/index.js";
import { watchedQuantities } from "../../src/multivariate/mixed-response/chains.js";
import { DrawLayout } from "../../src/multivariate/mixed-response/draws.js";
import { readStructure } from "../../src/multivariate/mixed-response/read-fit.js";
import { designAt } from "../../src/multivariate/mixed-response/structure.js";
import { convergenceOf } from "../../src/numeric/convergence.js";
import type { SimulatedMixed } from "../multivariate-designs.js";
import { runPeer } from "./run.js";

export interface LiteralRun {
  readonly peer: string;
  readonly seconds: number;
  /** One for each of the fit's `diagnostics`. */
  readonly quantities: readonly { mean: number; deviation: number; effectiveSize: number }[];
}

/** The burn-in is the same share of the sweeps as by default. */
export function literalGibbs(
  { data, t }: SimulatedMixed,
  fit: MixedResponseFit,
  draws: number,
): LiteralRun | undefined {
  const structure = readStructure(new Saved(fit.toJSON().structure));
  const layout = new DrawLayout(structure);
  const none: Matrix = { rows: t.length, cols: 0, data: new Float64Array(0) };
  const sets = Object.values(data.curves);
  const responseOf = (j: number): number => Math.floor(j / t.length);
  const run = runPeer<{ peer: string; seconds: number; draws: number[][] }>("gibbs.R", {
    design: stackRows(
      sets.map((_, p) => designAt(structure, p, t, none)),
      layout.random + layout.fixed,
    ),
    y: buildMatrix(sets[0].y.rows, 2 * t.length, (i, j) => {
      const { origin, unit } = structure.responses[responseOf(j)];
      return (sets[responseOf(j)].y.data[i * t.length + (j % t.length)] - origin) / unit;
    }),
    binary: range(2 * t.length).map((j) => responseOf(j) === 1),
    random: layout.random,
    burnIn: draws / 10,
    draws,
  });
  if (!run) return undefined;
  const quantities = watchedQuantities(structure, layout, true).map(([, weights]) => {
    const trace = Float64Array.from(run.draws, (draw) => dot(weights, draw));
    const mean = sum(trace) / draws;
    const deviation = Math.sqrt(sum(trace.map((x) => (x - mean) ** 2)) / draws);
    return {
      mean,
      deviation,
      effectiveSize: convergenceOf({ rows: 1, cols: draws, data: trace }).effectiveSize,
    };
  });
  return { peer: run.peer, seconds: run.seconds, quantities };
}
