// Runs the chains, and says how well they mixed and how well the model fits.
import { copyInto, selectColumns, selectRows } from "../../../bindings/entries.js";
import { GibbsModel, type Pattern, type Prior } from "../../../bindings/gibbs.js";
import { product } from "../../../bindings/products.js";
import { Generator } from "../../../bindings/sampling.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { type Matrix, readMatrix, rowRange, stackRows } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { formatNumber, show } from "../../data/text.js";
import { type Convergence, convergenceOf } from "../../numeric/convergence.js";
import { Random } from "../../numeric/random.js";
import { DrawLayout, evenly } from "./draws.js";
import type { MixedResponseOptions } from "./options.js";
import type { Structure } from "./structure.js";

export interface Diagnostic extends Convergence {
  readonly quantity: string;
  /** Over all the draws, with the responses and covariates standardised. */
  readonly mean: number;
}

/** Spiegelhalter and others (2002), with the likelihood of the data given the subjects' scores. */
export interface Dic {
  readonly value: number;
  readonly meanDeviance: number;
  readonly effectiveParameters: number;
}

export interface Sampled {
  /** As `DrawLayout` describes, chain after chain. */
  readonly draws: Matrix;
  readonly diagnostics: readonly Diagnostic[];
  readonly dic: Dic;
}

/** A deviance costs several sweeps, so it is taken at this interval. */
const DEVIANCE_INTERVAL = 20;
const WATCHED_TIMES = 5;
const WORST_R_HAT = 1.05;
const FEWEST_EFFECTIVE = 100;

export function runChains(
  structure: Structure,
  patterns: readonly Pattern[],
  prior: Prior,
  { chains = 4, burnIn = 500, draws = 5000, keep = 1000, seed, joint = true }: MixedResponseOptions,
): Sampled {
  const layout = new DrawLayout(structure);
  const { random, fixed, covarianceStart } = layout;
  const watched = watchedQuantities(structure, layout, joint);
  const recorded = covarianceStart + random * random;
  const perPattern = (patterns[0].length + 1) * (random + fixed) ** 2;
  requireMemory(
    draws * (2 * recorded + (chains + 1) * watched.length) + patterns.length * perPattern,
    "This sampler",
    "Lower draws or components.",
  );
  const lowerTriangle = range(random).flatMap((a) =>
    range(a + 1).map((b) => covarianceStart + a * random + b),
  );
  const kept = evenly(chains * draws, keep);

  return withWorkspace((workspace) => {
    const model = new GibbsModel(workspace, patterns, random, prior);
    const weights = workspace.matrixFrom(
      readMatrix(
        watched.map(([, row]) => row),
        "weights",
      ),
    );
    const states = workspace.matrix(draws, recorded);
    const seeds = new Random(seed);
    const deviances: number[] = [];
    const traces = watched.map(() => new Float64Array(chains * draws));

    const parts = range(chains).map((chain) =>
      withWorkspace((scope) => {
        const stream = new Random(seeds.bits());
        model.start(dispersedState(layout, stream));
        const generator = new Generator(scope, stream.snapshot());
        for (let sweep = -burnIn; sweep < draws; sweep++) {
          reportProgress(
            "sweeps",
            (chain + 1) * burnIn + chain * draws + sweep,
            chains * (burnIn + draws),
          );
          model.sweep(generator);
          if (sweep < 0) continue;
          model.addToAverage();
          copyInto(states.row(sweep), model.state.columnRange(0, recorded));
          if (sweep % DEVIANCE_INTERVAL === 0) deviances.push(model.deviance());
        }
        const rows = selectColumns(scope, states, [...range(covarianceStart), ...lowerTriangle]);
        const values = product(scope, weights, rows.T).toMatrix();
        for (const [q, trace] of traces.entries())
          trace.set(rowRange(values, q, q + 1).data, chain * draws);
        const own = kept.map((k) => k - chain * draws).filter((k) => k >= 0 && k < draws);
        return selectRows(scope, rows, own).toMatrix();
      }),
    );
    const meanDeviance = sum(deviances) / deviances.length;
    const effectiveParameters = meanDeviance - model.devianceAtAverage();
    return {
      draws: stackRows(parts, layout.width),
      diagnostics: watched.map(([quantity], q) => ({
        quantity,
        mean: sum(traces[q]) / traces[q].length,
        ...convergenceOf({ rows: chains, cols: draws, data: traces[q] }),
      })),
      dic: { value: meanDeviance + effectiveParameters, meanDeviance, effectiveParameters },
    };
  });
}

/** β = 0, with τ² and Σ = σ²I spread over a factor of about 50, for R̂ to have something to find. */
function dispersedState({ random, fixed, covarianceStart }: DrawLayout, stream: Random): number[] {
  const variance = Math.exp(stream.normal());
  const diagonal = (value: number): number[] =>
    range(random * random).map((k) => (k % (random + 1) === 0 ? value : 0));
  const start = range(covarianceStart).map((k) => (k < fixed ? 0 : Math.exp(stream.normal() - 1)));
  return [...start, ...diagonal(variance), ...diagonal(1 / variance)];
}

/** What a user reads off the fit. Σ itself depends on an arbitrary basis, so it is not watched. */
export function watchedQuantities(
  structure: Structure,
  layout: DrawLayout,
  joint: boolean,
): [string, Float64Array][] {
  const { responses, covariates } = structure;
  const watched: [string, Float64Array][] = [];
  responses.forEach(({ name, binary, grid }, p) => {
    const add = (what: string, weights: Float64Array): void => {
      watched.push([`${show(name)}: ${what}`, weights]);
    };
    if (!binary) add("noise variance", layout.noise(p));
    for (const [j, covariate] of covariates.entries())
      add(`effect of ${show(covariate.name)}`, layout.effect(p, j));
    for (const g of evenly(grid.length, WATCHED_TIMES)) {
      const at = `at ${formatNumber(grid[g])}`;
      add(`mean ${at}`, layout.mean(p, g));
      add(`variance ${at}`, layout.covariance(p, g));
      for (const [q, other] of responses.slice(0, joint ? p : 0).entries()) {
        const h = Math.floor((g * other.grid.length) / grid.length);
        add(`covariance with ${show(other.name)} ${at}`, layout.covariance(p, g, q, h));
      }
    }
  });
  return watched;
}

export function worstOf(diagnostics: readonly Diagnostic[]): Record<keyof Convergence, Diagnostic> {
  return {
    rHat: diagnostics.reduce((a, b) => (b.rHat > a.rHat ? b : a)),
    effectiveSize: diagnostics.reduce((a, b) => (b.effectiveSize < a.effectiveSize ? b : a)),
  };
}

export function mixingWarnings(diagnostics: readonly Diagnostic[]): Warning[] {
  const { rHat: apart, effectiveSize: slow } = worstOf(diagnostics);
  const warnings: Warning[] = [];
  if (apart.rHat > WORST_R_HAT) {
    const message = `The chains disagree: R-hat is ${formatNumber(apart.rHat, 3)} for ${apart.quantity}. Raise burnIn and draws.`;
    warnings.push({ code: "NOT_CONVERGED", message });
  }
  if (slow.effectiveSize < FEWEST_EFFECTIVE) {
    const message = `The effective sample size is only ${Math.round(slow.effectiveSize)} for ${slow.quantity}, so its interval is rough. Raise draws.`;
    warnings.push({ code: "FEW_EFFECTIVE_DRAWS", message });
  }
  return warnings;
}
