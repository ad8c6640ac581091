import { range } from "../data/arrays.js";
import { type Curves, type CurvesInput, designWarnings, takeSubjects } from "../data/curves.js";
import type { Warning } from "../data/fit.js";
import { type Matrix, takeRows } from "../data/matrix.js";
import { checkOptions } from "../data/options.js";
import type { Saved } from "../data/saved.js";
import type { Id } from "../data/subjects.js";
import { leadingPairs } from "../functional/components.js";
import { FpcaFit, type FpcaParts, scoreModelOf } from "../functional/fpca-fit.js";
import { type Prediction, type PredictOptions, predictOptions } from "../functional/prediction.js";
import { readFpcaParts } from "../functional/read-fit.js";
import type { ScoreModel, SolvedScores } from "../functional/scores.js";
import { KERNELS, type KernelName } from "../smoothing/local/kernel.js";
import { type DependentCurves, errorCovariances, jointScores } from "./conditioning.js";

export interface DependentParts extends FpcaParts {
  /** The values at the design's times. A prediction anywhere draws on all of them. */
  readonly values: Float64Array;
  /** What smoothing them again takes, beside a bandwidth. */
  readonly smoothing: { readonly kernel: KernelName; readonly weights?: Float64Array };
}

/** The fit's own curves together with new ones, and where the new ones are among them. */
export interface Joined extends DependentCurves {
  readonly rows: number[];
  readonly ids: readonly Id[];
  readonly warnings: readonly Warning[];
}

/** Principal components of curves that inform each other. The model has the K components kept. */
export abstract class DependentFit extends FpcaFit {
  declare protected readonly parts: DependentParts;
  #covariances: Matrix | undefined;

  /**
   * Scores, curves and bands, given both these curves and the fit's own. A curve that the fit
   * already has is replaced, so one that is passed again gets its training scores.
   */
  override predict(data?: CurvesInput, options: PredictOptions = {}): Prediction {
    if (data === undefined) return super.predict(undefined, options);
    return this.predictJoined(this.join(data), options);
  }

  override predictScores(data: CurvesInput): Pick<Prediction, "ids" | "scores" | "warnings"> {
    const joined = this.join(data);
    return {
      ids: joined.ids,
      scores: takeRows(jointScores(joined), joined.rows),
      warnings: joined.warnings,
    };
  }

  protected abstract own(): DependentCurves;
  protected abstract join(data: CurvesInput): Joined;

  protected predictJoined(joined: Joined, options: PredictOptions): Prediction {
    checkOptions("predict", predictOptions, options);
    const { rows, ids, warnings } = joined;
    const solved = {
      scores: takeRows(jointScores(joined), rows),
      covariances: errorCovariances(joined, rows),
    };
    return this.prediction(ids, solved, warnings, options);
  }

  protected override solveTraining(): SolvedScores {
    this.#covariances ??= errorCovariances(this.own(), range(this.ids.length));
    return { scores: this.scores, covariances: this.#covariances };
  }

  protected model(): ScoreModel {
    return { ...scoreModelOf(this.parts), ...leadingPairs(this, this.scores.cols) };
  }

  protected curves(): Curves {
    return { ...this.parts.design, y: this.parts.values, ids: this.ids, missing: 0 };
  }

  /**
   * `count` curves: the fit's own from row `first` on, `extra` in the given rows, and empty ones in
   * the rest.
   */
  protected overlay(
    count: number,
    first: number,
    extra?: Curves,
    rows: readonly number[] = [],
  ): Curves {
    const own = this.curves();
    const [owned, length] = [own.ids.length, own.t.length];
    const starts = Array.from(extra?.offsets ?? [0], (offset) => offset + length);
    // The fit's curves, then an empty one, then the extra ones.
    const all = {
      ...own,
      offsets: Int32Array.from([...own.offsets, ...starts]),
      t: concatenate(own.t, extra?.t),
      y: concatenate(own.y, extra?.y),
    };
    const sources = range(count).map((row) =>
      row >= first && row < first + owned ? row - first : owned,
    );
    for (const [i, row] of rows.entries()) sources[row] = owned + 1 + i;
    return takeSubjects(all, sources);
  }

  protected override state(): object {
    const { values, smoothing } = this.parts;
    return { ...super.state(), values, smoothing };
  }
}

export function concatenate(first: Float64Array, second: ArrayLike<number> = []): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

export function readDependentParts(saved: Saved): DependentParts {
  const parts = readFpcaParts(saved);
  saved.field("noiseVariance").number(Number.MIN_VALUE);
  const [smoothing, count] = [saved.field("smoothing"), parts.design.t.length];
  return {
    ...parts,
    values: saved.field("values").vector(count),
    smoothing: {
      kernel: smoothing.field("kernel").choice(Object.keys(KERNELS) as KernelName[]),
      weights: smoothing.optional("weights")?.vector(count, 0),
    },
  };
}

/** As `designWarnings`, where a curve without values still has neighbours. */
export function dependentWarnings(curves: Curves): Warning[] {
  return designWarnings(curves).map(({ code, message }) => ({
    code,
    message: message.replace("predicted by the mean", "predicted from the others"),
  }));
}
