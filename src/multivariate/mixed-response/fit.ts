import { isRecord, sum } from "../../data/arrays.js";
import { inSet, warningsInSet } from "../../data/curve-set.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { Fit, type FitParts, type Warning } from "../../data/fit.js";
import {
  type Joint,
  type JointInput,
  positionOfSet,
  readJoint,
  setsNamed,
} from "../../data/joint.js";
import { buildMatrix, type Matrix, stackRows } from "../../data/matrix.js";
import { checkOptions, checkValue } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, formatTable, listed, show } from "../../data/text.js";
import { chooseComponents, componentTable, leadingPairs } from "../../functional/components.js";
import { type PredictOptions, predictOptions } from "../../functional/prediction.js";
import { checkRange, predictionTimes } from "../../functional/time-range.js";
import { multiply } from "../../numeric/linear.js";
import { type Diagnostic, type Dic, type Sampled, worstOf } from "./chains.js";
import { type LatentSet, latentComponents, latentSets, latentWeights } from "./latent.js";
import { type CorrelationSurface, type Interval, type Intervals, Posterior } from "./posterior.js";
import type { Structure } from "./structure.js";
import { predictSubjects, type SubjectCurves } from "./subjects.js";
import { type Covariate, sampleOf } from "./variables.js";

export interface MixedResponseParts extends FitParts, Sampled {
  readonly structure: Structure;
  readonly level: number;
  readonly seed: number;
  readonly ids: readonly Id[];
  /** The posterior means of α, subjects × M, and each response's curves. */
  readonly effects: Matrix;
  readonly curves: readonly SubjectCurves[];
  readonly unmatched: Joint["unmatched"];
}

/** One response, in its own unit. That of a binary one is the probit's, but for its `mean`. */
export interface ResponseSet extends LatentSet {
  /** Over subjects with average covariates. For a binary response it is a probability. */
  readonly mean: Intervals;
  /** K(t, t) */
  readonly variance: Intervals;
  /** Absent for a binary response, for which it is 1. */
  readonly noiseVariance?: Interval;
  /** By covariate: the change in the latent curve for one unit more. */
  readonly coefficients: Readonly<Record<string, Interval>>;
}

export interface MixedResponsePrediction {
  readonly ids: readonly Id[];
  /** subjects × K */
  readonly scores: Matrix;
  /** Every response of the fit, whether or not it was given. */
  readonly sets: readonly (SubjectCurves & { readonly name: string })[];
  readonly warnings: readonly Warning[];
}

type Settings = Pick<PredictOptions, "times" | "level" | "seed">;

const REPORTED_SHARE = 0.999;

export class MixedResponseFit extends Fit {
  readonly sets: readonly ResponseSet[];
  /** Of the posterior mean of the latent covariance, with the continuous responses standardised. */
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly ids: readonly Id[];
  /** subjects × K: the posterior means of the scores on the eigenfunctions. */
  readonly scores: Matrix;
  /** The probability of the intervals. */
  readonly level: number;
  /** R̂ and the effective sample size of the coefficients, and of the means and covariances at some times. */
  readonly diagnostics: readonly Diagnostic[];
  readonly dic: Dic;
  /** For each input that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];
  /** Each with its average (`origin`) and its deviation (`unit`). */
  readonly covariates: readonly Covariate[];
  readonly #parts: MixedResponseParts;
  readonly #posterior: Posterior;
  /** M × K: ∫ψφᵀ, which takes α to the scores. */
  readonly #toScores: Matrix;

  constructor(parts: MixedResponseParts) {
    super(parts);
    const { responses, covariates } = parts.structure;
    const posterior = new Posterior(parts.structure, parts.draws, parts.level);
    const { layout } = posterior;
    const basis = stackRows(
      responses.map((response) => response.basis),
      layout.random,
    );
    const all = latentComponents(responses, posterior.covariance(basis, basis));
    const count = chooseComponents(all.eigenvalues, { explained: REPORTED_SHARE }).components.value;
    const { eigenvalues, eigenfunctions } = leadingPairs(all, count);
    const weights = latentWeights(responses);
    const weighted = buildMatrix(
      basis.cols,
      basis.rows,
      (k, g) => weights[g] * basis.data[g * basis.cols + k],
    );
    this.#parts = parts;
    this.#posterior = posterior;
    this.#toScores = multiply(weighted, eigenfunctions);
    this.sets = latentSets(responses, eigenfunctions).map((set, p) => {
      const { unit } = responses[p];
      const effects = covariates.map((covariate, j) => [
        covariate.name,
        posterior.interval(layout.effect(p, j), unit / covariate.unit),
      ]);
      return {
        ...set,
        mean: posterior.mean(p),
        variance: posterior.variance(p),
        noiseVariance: set.binary ? undefined : posterior.interval(layout.noise(p), unit * unit),
        coefficients: Object.fromEntries(effects),
      };
    });
    this.eigenvalues = eigenvalues;
    this.explained = eigenvalues.map((value) => value / sum(all.eigenvalues));
    this.ids = parts.ids;
    this.scores = multiply(parts.effects, this.#toScores);
    this.level = parts.level;
    this.diagnostics = parts.diagnostics;
    this.dic = parts.dic;
    this.unmatched = parts.unmatched;
    this.covariates = covariates;
  }

  /** A response's mean over subjects with these covariates. Any not given is at its average. */
  meanAt(response: string, covariates: Readonly<Record<string, number>>): Intervals {
    if (!isRecord(covariates))
      throw invalidOption("covariates must be an object of numbers by name.");
    const names = this.covariates.map(({ name }) => name);
    for (const [name, value] of Object.entries(covariates)) {
      if (!names.includes(name))
        throw invalidOption(
          `The fit has no covariate ${show(name)}. It has ${listed(names.map(show)) || "none"}.`,
        );
      checkValue(name, [{ type: "number" }], value);
    }
    const scaled = this.covariates.map(({ name, origin, unit }) =>
      Object.hasOwn(covariates, name) ? (covariates[name] - origin) / unit : 0,
    );
    return this.#posterior.mean(positionOfSet(this.sets, response), scaled);
  }

  /** The posterior mean of the latent covariance, on one response's grid × the other's. */
  covariance(first: string, second = first): Matrix {
    const { responses } = this.#parts.structure;
    const [a, b] = [first, second].map((name) => responses[positionOfSet(responses, name)]);
    return this.#posterior.covariance(a.basis, b.basis, a.unit * b.unit);
  }

  /** The correlation of the smooth latent curves likewise, with the probability of its sign. */
  correlation(first: string, second = first): CorrelationSurface {
    const [p, q] = [first, second].map((name) => positionOfSet(this.sets, name));
    return this.#posterior.correlation(p, q);
  }

  /**
   * Every response's curves for new subjects, from whichever responses they have and from all their
   * covariates; or, without data, the curves of the fit's own subjects.
   */
  predict(data?: JointInput, options: Settings = {}): MixedResponsePrediction {
    const { times: timesOption, level: levelOption, seed: seedOption } = predictOptions;
    checkOptions("predict", { times: timesOption, level: levelOption, seed: seedOption }, options);
    const { structure } = this.#parts;
    const named = (curves: readonly SubjectCurves[]): MixedResponsePrediction["sets"] =>
      curves.map((each, p) => ({ name: this.sets[p].name, ...each }));
    if (data === undefined) {
      if (Object.values(options).some((value) => value !== undefined))
        throw invalidInput(
          "A fit does not keep its data. Pass them again to predict with options.",
        );
      return { ids: this.ids, scores: this.scores, sets: named(this.#parts.curves), warnings: [] };
    }
    const joint = readJoint(data);
    setsNamed(
      joint,
      [...this.sets, ...this.covariates].map(({ name }) => name),
    );
    const sample = sampleOf(joint, structure);
    const warnings = this.sets.flatMap(({ name, grid }, p) =>
      warningsInSet(
        name,
        inSet(name, () => checkRange(grid, sample.curves[p])),
      ),
    );
    const times = this.sets.map(({ name, grid }) =>
      inSet(name, () => predictionTimes(grid, options.times)),
    );
    const { level = this.level, seed = this.#parts.seed } = options;
    const { effects, curves } = predictSubjects(this.#posterior, sample, times, level, seed);
    return {
      ids: sample.ids,
      scores: multiply(effects, this.#toScores),
      sets: named(curves),
      warnings,
    };
  }

  protected state(): object {
    const { structure, draws, level, seed, diagnostics, dic, ids, effects, curves } = this.#parts;
    const { unmatched } = this;
    return { structure, draws, level, seed, diagnostics, dic, ids, effects, curves, unmatched };
  }

  protected describe(): string[] {
    const { rHat, effectiveSize } = worstOf(this.diagnostics);
    const responses = this.sets.map(
      ({ name, binary }) => `${show(name)} (${binary ? "binary" : "continuous"})`,
    );
    const rows = this.sets.flatMap(({ name, coefficients, noiseVariance }) =>
      [
        ...Object.entries(coefficients).map(
          ([covariate, effect]) => [show(covariate), effect] as const,
        ),
        ["noise variance", noiseVariance] as const,
      ].flatMap(([term, value]) =>
        value
          ? [
              [
                show(name),
                term,
                ...[value.estimate, value.lower, value.upper].map((x) => formatNumber(x)),
              ],
            ]
          : [],
      ),
    );
    return [
      `${counted(this.ids.length, "subject")}, with ${listed(responses)}`,
      `DIC: ${formatNumber(this.dic.value, 6)}, with ${formatNumber(this.dic.effectiveParameters)} effective parameters`,
      `R-hat: at most ${rHat.rHat.toFixed(3)}; effective draws: at least ${Math.round(effectiveSize.effectiveSize)}`,
      ...(rows.length > 0
        ? ["", ...formatTable([["response", "term", "estimate", "lower", "upper"], ...rows])]
        : []),
      "",
      ...componentTable(this.eigenvalues, this.explained),
    ];
  }
}
