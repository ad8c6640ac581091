// The recurrent-event Cox model (Andersen and Gill, 1982): intensity λ₀(t)·exp(βᵀx).

import type { Block } from "../../../bindings/block.js";
import { type CoxTerms, coxTerms, type RiskSets } from "../../../bindings/cox.js";
import {
  addToRows,
  centreColumns,
  columnDots,
  copy,
  normalize,
  rowDots,
  scaleColumns,
  scaleRows,
  sumDeviations,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addProduct, product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, extent, gather, sum, tabulate } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import { fromUnits } from "../../smoothing/units.js";
import { rankTimes } from "../design.js";

/** Intervals (start, stop] at risk, each with constant covariates. */
export interface Spells {
  readonly start: Float64Array;
  readonly stop: Float64Array;
  /** 1 for a spell that ends in an event, and otherwise 0. */
  readonly events: Float64Array;
  /** Numbered from 0, ascending. */
  readonly subject: Int32Array;
  readonly covariates: Matrix;
  readonly names: readonly string[];
}

/** What fits to the same spells share, whatever their weights. */
export interface CoxDesign {
  readonly spells: Spells;
  /** The distinct times of events. Spell i is at risk at those from first[i] up to end[i]. */
  readonly times: Float64Array;
  readonly first: Int32Array;
  readonly end: Int32Array;
  /** (covariates − centre)/scales */
  readonly x: Matrix;
  readonly centre: Float64Array;
  readonly scales: Float64Array;
}

export interface CoxFit {
  readonly coefficients: Float64Array;
  /** By the sandwich formula, with each subject a cluster. */
  readonly standardErrors: Float64Array;
  readonly logLikelihood: number;
  /** Breslow's dΛ at each time, for covariates at their centre. */
  readonly jumps: Float64Array;
  /** βᵀ(covariates − centre) for each spell. */
  readonly logRisks: Float64Array;
  readonly converged: boolean;
}

const MAX_STEPS = 60;
/** Newton's method stops when the coefficients of the standardised covariates move by less. */
const TOLERANCE = 1e-10;
/** Risks further apart than e⁶⁰ mean that the likelihood has no maximum. */
const WIDEST_LOG_RISKS = 60;

function requireEvents(counts: Float64Array): void {
  if (sum(counts) === 0)
    throw insufficientData("No visit follows a known history, so visits cannot be modelled.");
}

export function coxDesign(spells: Spells): CoxDesign {
  requireEvents(spells.events);
  return withWorkspace((scope) => {
    const x = scope.matrixFrom(spells.covariates);
    const centre = centreColumns(x);
    const units = tabulate(x.cols, (c) => normalize(x.columnRange(c, c + 1)));
    const deviations = columnDots(x).map((squares) => Math.sqrt(squares / x.rows) || 1);
    scaleColumns(
      x,
      deviations.map((deviation) => 1 / deviation),
    );
    const scales = units.map((unit, c) => unit * deviations[c]);
    return { spells, ...timesAtRisk(spells), x: x.toMatrix(), centre, scales };
  });
}

function timesAtRisk({ start, stop, events }: Spells): Pick<CoxDesign, "times" | "first" | "end"> {
  const { times: stops, slots } = rankTimes(stop);
  // At first a flag for each distinct stop, and then the number of event times up to it.
  const passed = new Int32Array(stops.length);
  for (let i = 0; i < slots.length; i++) passed[slots[i]] |= events[i];
  let count = 0;
  for (let k = 0; k < stops.length; k++) {
    if (passed[k]) stops[count++] = stops[k];
    passed[k] = count;
  }
  const times = stops.slice(0, count);
  const [first, end] = [new Int32Array(slots.length), new Int32Array(slots.length)];
  for (let i = 0; i < slots.length; i++) {
    const follows = i > 0 && start[i] === stop[i - 1];
    first[i] = follows ? end[i - 1] : countLeading(times, (time) => time <= start[i]);
    end[i] = passed[slots[i]];
  }
  return { times, first, end };
}

/**
 * Maximises the partial likelihood by Newton's method, halving steps that lose.
 *
 * @param copies How many times each subject counts, as in a bootstrap.
 */
export function fitCox(design: CoxDesign, copies?: Float64Array, start?: Float64Array): CoxFit {
  const { spells, scales } = design;
  return withWorkspace((workspace) => {
    const sets = riskSets(workspace, design, copies);
    let beta = scales.map((scale, c) => (start?.[c] ?? 0) * scale);
    let best = evaluate(sets, beta);
    requireIdentified(best, spells.names);
    let step = best.step;
    const isSmall = (): boolean => step.every((entry) => Math.abs(entry) < TOLERANCE);
    for (let steps = 0; steps < MAX_STEPS && !isSmall(); steps++) {
      const next = beta.map((entry, c) => entry + step[c]);
      const trial = evaluate(sets, next);
      const floor = best.logLikelihood - 1e-12 * Math.abs(best.logLikelihood);
      if (trial.singular < 0 && trial.logLikelihood >= floor)
        [beta, best, step] = [next, trial, trial.step];
      else step = step.map((entry) => entry / 2);
    }
    const { terms, eta, shift } = termsAt(workspace, sets, beta);
    return {
      coefficients: beta.map((entry, c) => entry / scales[c]),
      standardErrors: robustErrors(sets, terms, spells.subject).map(
        (error, c) => error / scales[c],
      ),
      logLikelihood: terms.logLikelihood,
      jumps: fromUnits(terms.jumps.view(), Math.exp(-shift)),
      logRisks: fromUnits(eta.view(), 1, shift),
      converged: best.step.every((entry) => Math.abs(entry) < 1e3 * TOLERANCE),
    };
  });
}

function riskSets(workspace: Workspace, design: CoxDesign, copies?: Float64Array): RiskSets {
  const { events, subject } = design.spells;
  const weights = copies ? gather(copies, subject) : new Float64Array(subject.length).fill(1);
  const counts = new Float64Array(design.times.length);
  for (let i = 0; i < events.length; i++) if (events[i]) counts[design.end[i] - 1] += weights[i];
  requireEvents(counts);
  return {
    x: workspace.matrixFrom(design.x),
    first: workspace.indicesFrom(design.first),
    end: workspace.indicesFrom(design.end),
    events: workspace.vectorFrom(events),
    weights: workspace.vectorFrom(weights),
    counts: workspace.vectorFrom(counts),
  };
}

/** The terms with `shift` taken off every log-risk, which leaves the likelihood as it is. */
function termsAt(
  workspace: Workspace,
  sets: RiskSets,
  beta: Float64Array,
): { terms: CoxTerms; eta: Block; shift: number; spread: number } {
  const eta = product(workspace, workspace.vectorFrom(beta), sets.x.T);
  const [least, shift] = extent(eta.view());
  addToRows(eta.reshape(eta.size, 1), workspace.vectorFrom([shift]), -1);
  return { terms: coxTerms(workspace, sets, eta), eta, shift, spread: shift - least };
}

interface Evaluation {
  readonly logLikelihood: number;
  readonly step: Float64Array;
  /** The first covariate that adds no information to those before it, or −1. */
  readonly singular: number;
}

function evaluate(sets: RiskSets, beta: Float64Array): Evaluation {
  return withWorkspace((scope) => {
    const { terms, spread } = termsAt(scope, sets, beta);
    const { factor, singular } = factorInformation(scope, sets, terms);
    const score = sumDeviations(scope, terms.residuals, scope.zeros(1, beta.length), 1);
    const logLikelihood = spread > WIDEST_LOG_RISKS ? -Infinity : terms.logLikelihood;
    return {
      logLikelihood,
      step: solveCholesky(factor, score.reshape(beta.length, 1)).toArray(),
      singular,
    };
  });
}

/** The information is Σ expected·xxᵀ over the spells, less Σ events·x̄x̄ᵀ over the times. */
function factorInformation(
  workspace: Workspace,
  { x, counts }: RiskSets,
  { expected, means }: CoxTerms,
): { factor: Block; singular: number } {
  const factor = product(workspace, x.T, scaleRows(copy(workspace, x), expected));
  const totals = factor.diagonal().toArray();
  addProduct(factor, means.T, scaleRows(copy(workspace, means), counts), -1);
  const failed = factorCholesky(factor);
  const pivots = factor.diagonal().toArray();
  const singular = pivots.findIndex(
    (pivot, c) => c === failed || !(pivot ** 2 > 1e-11 * totals[c]),
  );
  return { factor, singular };
}

function requireIdentified({ singular }: Evaluation, names: readonly string[]): void {
  if (singular < 0) return;
  throw insufficientData(
    `Among the subjects at risk, ${show(names[singular])} is constant or a combination of the ` +
      "covariates before it, so its effect on visits cannot be estimated. Leave it out.",
  );
}

/** The roots of the diagonal of I⁻¹(Σᵢ UᵢUᵢᵀ)I⁻¹, with Uᵢ a subject's score (Lin and Wei, 1989). */
function robustErrors(sets: RiskSets, terms: CoxTerms, subject: Int32Array): Float64Array {
  const p = sets.x.cols;
  return withWorkspace((scope) => {
    const scores = scope.zeros(p, subject[subject.length - 1] + 1);
    const { factor } = factorInformation(scope, sets, terms);
    const [totals, residuals] = [scores.view(), terms.residuals.view()];
    for (let i = 0; i < subject.length; i++) {
      for (let c = 0; c < p; c++) totals[c * scores.cols + subject[i]] += residuals[i * p + c];
    }
    return rowDots(solveCholesky(factor, scores)).map(Math.sqrt);
  });
}
