import { centreColumns, norm } from "../../../bindings/entries.js";
import { rescaleSignal, toWavelets } from "../../../bindings/signal.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { warningsInSet } from "../../data/curve-set.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuning, type Warning } from "../../data/fit.js";
import {
  type JointInput,
  matchWarnings,
  readJoint,
  requireInputs,
  takeJoint,
} from "../../data/joint.js";
import { buildMatrix, type Matrix, rowRange } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { show } from "../../data/text.js";
import type { ComponentChoice } from "../../functional/components.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { cycleBands } from "./bands.js";
import { type FastModel, type FastPlan, fitFast, noiseQuantiles } from "./fast.js";
import { MultiscaleFit } from "./fit.js";
import { averageCycles } from "./folding.js";
import { countRule, type MultiscaleOptions, multiscaleOptions } from "./options.js";
import { choosePeriod } from "./period.js";
import { holdSignals, readSignals, type Signals } from "./signals.js";
import { fitSlow, slowScores } from "./slow.js";
import { type CycleModel, project } from "./subjects.js";
import { waveletFor } from "./wavelets.js";

/**
 * The shape and the slow drift of the cycles in several periodic signals (Potter, 2016):
 * Y(t, s) = μ(t) + Σₚ [ξₚ + Σ ζψ(s)]·φₚ(t) + noise, at the phase t of period s. Wavelets smooth
 * within the period, and so allow for jumps and coloured noise. Time is linear in the samples.
 *
 * @example
 * const fit = multiscaleFpca({ curves: { flow, power } }, { period: 96, bootstrap: 1000 });
 * fit.sets[0].bands.hasCycle;
 * fit.predict().surface("flow", "patient 7"); // days × 96
 */
export function multiscaleFpca(input: JointInput, options: MultiscaleOptions = {}): MultiscaleFit {
  checkOptions("multiscaleFpca", multiscaleOptions, options);
  const joint = readJoint(input);
  requireInputs("multiscaleFpca", joint, [1, Infinity], false);
  const unmatched = matchWarnings(joint, 3, "They are left out.");
  const data = readSignals(input, takeJoint(joint, joint.complete).sets);
  const constant = data.signals.find((signal) => signal.isConstant);
  if (constant)
    throw insufficientData(`${show(constant.name)} is always ${constant.origin}. Leave it out.`);

  // 1. Fold the signals by their period, and average each subject's periods.
  const { period, periodogram, warnings, averages } = withWorkspace((scope) => {
    const held = holdSignals(scope, data);
    const chosen = choosePeriod(held, options.period);
    const averages = held.signals.map((signal) => averageCycles(signal, chosen.period.value));
    return { ...chosen, averages };
  });
  const cycles = averages.map((average) => average.cycles);
  // 2. The mean cycles and the components within a period, with their bands.
  const fast = fitCycles(data, cycles, options);
  // 3. Each subject's scores, and their departures period by period.
  const { scores, byPeriod } = project(data, cycles, fast.models);
  // 4. An FPCA of those departures.
  const slow = fitSlow(byPeriod, options);

  return new MultiscaleFit({
    method: "multiscaleFpca",
    start: data.start,
    step: data.step,
    period: period.value,
    periods: byPeriod[0]?.cols ?? Math.floor(data.length / period.value),
    sets: fast.models,
    eigenvalues: fast.eigenvalues,
    explained: fast.explained,
    slow: slow.models,
    ids: data.ids,
    scores,
    slowScores: byPeriod.map((u, p) => slowScores(slow.models[p], u)),
    periodogram,
    unmatched: joint.unmatched,
    tuning: { period, ...fast.tuning, ...slow.tuning },
    warnings: [
      ...unmatched,
      ...warnings,
      ...averages.flatMap((average) => average.warnings),
      ...fast.warnings,
      ...slow.warnings,
    ],
  });
}

interface Cycles {
  readonly models: CycleModel[];
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly tuning: Tuning;
  readonly warnings: Warning[];
}

function fitCycles({ signals }: Signals, cycles: Matrix[], options: MultiscaleOptions): Cycles {
  const { rows: subjects, cols: period } = cycles[0];
  const { standardize, bootstrap: replicates, level = 0.95, seed } = options;
  requireMemory(4 * signals.length * subjects * period, "These cycles", "Use fewer subjects.");
  const wavelet = waveletFor(period, options);
  const plan: FastPlan = {
    options,
    wavelet,
    quantiles: noiseQuantiles(subjects, period),
    signalCounts: signals.map(() => countRule(options, "signalComponents")),
    count: countRule(options, "components"),
  };
  // The model is fitted to (Z − origin)/(scale·unit).
  const scales = cycles.map((z, d) => (standardize ? deviationOf(z) || signals[d].unit : 1));
  const unit = standardize ? 1 : Math.max(...signals.map((signal) => signal.unit));
  requireRepresentable(period * unit * unit);

  return withWorkspace((scope) => {
    const coefficients = cycles.map((z, d) =>
      toWavelets(rescaleSignal(scope.matrixFrom(z), signals[d].origin, scales[d] * unit), wavelet),
    );
    const model = fitFast(coefficients, range(subjects), plan);
    const { components } = model.choice;
    const counts = model.signals.map(({ choice }) => choice.components.value);
    // A resample keeps the fit's numbers of components.
    const fixed = {
      ...plan,
      signalCounts: counts.map((count) => ({ components: count })),
      count: { components: components.value },
    };
    const inUnits = ({ eigenfunctions: { rows, cols, data } }: FastModel): Matrix =>
      buildMatrix(rows, cols, (g, p) => data[g * cols + p] * scales[Math.floor(g / period)]);
    const refit = (drawn: readonly number[]): Matrix =>
      inUnits(fitFast(coefficients, drawn, fixed));
    const resampled = replicates
      ? cycleBands(cycles, scales, refit, { replicates, level, seed })
      : undefined;
    const kept = model.eigenvalues.slice(0, components.value);
    const functions = inUnits(model);
    const models = model.signals.map(({ selected }, d) => ({
      name: signals[d].name,
      mean: model.mean
        .slice(d * period, (d + 1) * period)
        .map((x) => signals[d].origin + x * scales[d] * unit),
      eigenfunctions: rowRange(functions, d * period, (d + 1) * period),
      ...{ scale: scales[d], selected, components: counts[d], bands: resampled?.bands[d] },
    }));
    const { depth } = wavelet;
    return {
      models,
      eigenvalues: kept.map((value) => value * unit * unit),
      explained: kept.map((value) => value / sum(model.eigenvalues)),
      tuning: {
        depth: options.depth === undefined ? { value: depth, rule: "period" } : given(depth),
        components,
      },
      warnings: [
        ...signals.flatMap(({ name }, d) =>
          warningsInSet(name, signalWarnings(model.signals[d].choice)),
        ),
        ...model.choice.warnings,
        ...(resampled?.warnings ?? []),
      ],
    };
  });
}

function signalWarnings({ components, warnings }: ComponentChoice): Warning[] {
  if (components.value > 0) return warnings;
  const message = "The subjects' cycles differ by no more than noise, so they have no component.";
  return [{ code: "NO_COMPONENTS", message }];
}

/** The root mean square of the subjects' departures from their average cycle. */
function deviationOf(cycles: Matrix): number {
  return withWorkspace((scope) => {
    const z = scope.matrixFrom(cycles);
    centreColumns(z);
    return norm(z) / Math.sqrt((z.rows - 1) * z.cols);
  });
}
