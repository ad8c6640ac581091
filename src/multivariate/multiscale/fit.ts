import { tabulate } from "../../data/arrays.js";
import type { CurveSet } from "../../data/curve-set.js";
import { invalidInput } from "../../data/errors.js";
import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import {
  type JointInput,
  matchWarnings,
  readJoint,
  readUnmatched,
  setsNamed,
  takeJoint,
} from "../../data/joint.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { componentTable } from "../../functional/components.js";
import { readCycleBands } from "./bands.js";
import { averageCycles } from "./folding.js";
import type { Periodogram } from "./period.js";
import { type Lattice, readSignals } from "./signals.js";
import { type SlowModel, slowScores } from "./slow.js";
import { type CycleModel, MultiscalePrediction, project, type Scored } from "./subjects.js";

export interface MultiscaleParts extends FitParts, Scored, Lattice {
  readonly period: number;
  readonly periods: number;
  readonly sets: readonly CycleModel[];
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly slow: readonly SlowModel[];
  readonly periodogram: Periodogram;
  readonly unmatched: Readonly<Record<string, readonly Id[]>>;
}

export class MultiscaleFit extends Fit {
  /** The samples in a cycle, and the cycles that the slow model spans. */
  readonly period: number;
  readonly periods: number;
  /** The times of the first period's samples. */
  readonly grid: Float64Array;
  /** For each signal: the mean cycle and the eigenfunctions. */
  readonly sets: readonly CycleModel[];
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  /** For each component, how its score drifts from period to period. */
  readonly slow: readonly SlowModel[];
  readonly ids: readonly Id[];
  /** subjects × P */
  readonly scores: Matrix;
  /** For each component, subjects × Q. */
  readonly slowScores: readonly Matrix[];
  readonly periodogram: Periodogram;
  /** For each signal that lacks some subjects, their ids. */
  readonly unmatched: Readonly<Record<string, readonly Id[]>>;

  constructor(private readonly parts: MultiscaleParts) {
    super(parts);
    this.period = parts.period;
    this.periods = parts.periods;
    this.grid = tabulate(parts.period, (l) => parts.start + l * parts.step);
    this.sets = parts.sets;
    this.eigenvalues = parts.eigenvalues;
    this.explained = parts.explained;
    this.slow = parts.slow;
    this.ids = parts.ids;
    this.scores = parts.scores;
    this.slowScores = parts.slowScores;
    this.periodogram = parts.periodogram;
    this.unmatched = parts.unmatched;
  }

  /**
   * The scores, cycles and surfaces of new subjects, who need every signal on the fit's clock; or,
   * without data, those of the fit's own subjects.
   */
  predict(data?: JointInput): MultiscalePrediction {
    if (data === undefined) return new MultiscalePrediction(this, { ...this.parts, warnings: [] });
    const [names, models] = [this.sets.map(({ name }) => name), this.sets];
    const joint = readJoint({ ...data, scalars: undefined });
    const absent = names[setsNamed(joint, names).indexOf(undefined)];
    if (absent !== undefined) throw invalidInput(`The data lack the signal ${show(absent)}.`);
    const warnings = matchWarnings(joint, 1, "They are left out.");
    const sets = setsNamed(takeJoint(joint, joint.complete), names) as CurveSet[];
    const signals = readSignals(data, sets, this.parts);
    const averages = signals.signals.map((y, d) => averageCycles(y, this.period, models[d].mean));
    const cycles = averages.map((average) => average.cycles);
    const { scores, byPeriod } = project(signals, cycles, models);
    if (byPeriod[0]?.cols > this.periods) {
      const message = `The signals outlast the fit's ${this.periods} periods. The later ones count towards the cycles, but not the drift.`;
      warnings.push({ code: "BEYOND_RANGE", message });
    }
    return new MultiscalePrediction(this, {
      ids: signals.ids,
      scores,
      slowScores: byPeriod.map((u, p) => slowScores(this.slow[p], u)),
      warnings: [...warnings, ...averages.flatMap((average) => average.warnings)],
    });
  }

  static revive(saved: Saved): MultiscaleFit {
    const [period, periods] = [saved.field("period").count(2), saved.field("periods").count(1)];
    const ids = saved.field("ids").list((id) => id.label());
    const eigenvalues = saved.field("eigenvalues").vector(undefined, 0);
    const count = eigenvalues.length;
    const sets = saved.field("sets").list((signal) => readCycle(signal, period, count));
    const slow = saved.field("slow").list((level) => readSlow(level, periods), count);
    const frequencies = saved.field("periodogram").field("frequencies").grid();
    const power = saved.field("periodogram").field("power");
    let p = 0;
    return new MultiscaleFit({
      ...readFitParts(saved),
      ...{ period, periods, ids, eigenvalues, sets, slow },
      start: saved.field("start").number(),
      step: saved.field("step").number(Number.MIN_VALUE),
      explained: saved.field("explained").vector(count, 0),
      scores: saved.field("scores").matrix(ids.length, count),
      slowScores: saved
        .field("slowScores")
        .list((scores) => scores.matrix(ids.length, slow[p++].eigenvalues.length), count),
      periodogram: {
        frequencies,
        power: power.matrix(frequencies.length, sets.length),
      },
      unmatched: readUnmatched(saved),
    });
  }

  protected state(): object {
    const { start, step, period, periods, sets, eigenvalues, explained, slow } = this.parts;
    const { ids, scores, slowScores, periodogram, unmatched } = this.parts;
    const model = { start, step, period, periods, sets, eigenvalues, explained, slow };
    return { ...model, ids, scores, slowScores, periodogram, unmatched };
  }

  protected describe(): string[] {
    const signals = this.sets.map(({ name, selected, components, bands }) => {
      const verdict = bands ? `; ${bands.hasCycle ? "a" : "no"} significant cycle` : "";
      return `${show(name)}: ${counted(components, "component")} from ${counted(selected, "coefficient")}${verdict}`;
    });
    return [
      `${counted(this.ids.length, "subject")}, ${this.periods} periods of ${this.period} samples`,
      ...signals,
      `slow components: ${this.slow.map(({ eigenvalues }) => eigenvalues.length).join(", ") || "none"}`,
      "",
      ...componentTable(this.eigenvalues, this.explained),
    ];
  }
}

function readCycle(saved: Saved, period: number, count: number): CycleModel {
  const bands = saved.optional("bands");
  return {
    name: saved.field("name").text(),
    mean: saved.field("mean").vector(period),
    eigenfunctions: saved.field("eigenfunctions").matrix(period, count),
    scale: saved.field("scale").number(Number.MIN_VALUE),
    selected: saved.field("selected").count(0, period),
    components: saved.field("components").count(0, period),
    bands: bands && readCycleBands(bands, period, count),
  };
}

function readSlow(saved: Saved, periods: number): SlowModel {
  const eigenvalues = saved.field("eigenvalues").vector(undefined, 0);
  return {
    mean: saved.field("mean").vector(periods),
    eigenvalues,
    eigenfunctions: saved.field("eigenfunctions").matrix(periods, eigenvalues.length),
    explained: saved.field("explained").vector(eigenvalues.length, 0),
    noiseVariance: saved.field("noiseVariance").number(0),
  };
}
