// The quasi-likelihood of the correlation, −½ Σᵢ (log det Cᵢ + ζᵢᵀCᵢ⁻¹ζᵢ): its maximum, the choice among
// families, standard errors, and the test of AR(1).
import { innerProduct } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, range, sum, tabulate } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { CovariaError, invalidOption } from "../../data/errors.js";
import { buildMatrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";
import { normalCdf } from "../../numeric/distributions.js";
import { differentiate, type Minimum } from "../../numeric/minimize.js";
import { ParameterSpace, type ParameterValues } from "../../numeric/parameters.js";
import { solvePositive } from "../../numeric/small-system.js";
import { requireIdentifiable } from "../correlation.js";
import {
  customModel,
  exponentialModel,
  type Model,
  reported,
  whitenerOf,
  withoutRho,
} from "./models.js";
import type { SemiparametricOptions } from "./options.js";
import { visitLabel } from "./panel.js";

/** Curves whose values are the standardised residuals ζ. */
export type Standardized = Curves;

export interface Maximum {
  readonly model: Model;
  readonly space: ParameterSpace;
  readonly minimum: Minimum;
  readonly parameters: ParameterValues;
  /** −2 × the quasi-likelihood. */
  readonly deviance: number;
}

/** A family that was tried. The criteria count its free parameters, and BIC the subjects. */
export interface Candidate {
  readonly family: string;
  readonly order?: number;
  readonly logLikelihood: number;
  readonly aic: number;
  readonly bic: number;
}

const MOST_EXPONENTIALS = 3;
/** Visits this close, as a share of the range, are at one time. */
const TIE = 1e-10;

/** The models to try, and the rule that picks one. */
export function candidateModels(
  options: SemiparametricOptions,
  span: number,
): { models: Model[]; rule: "aic" | "bic" } {
  const { correlation = "arma", order = "bic", randomIntercept = false } = options;
  if (options.order !== undefined && correlation !== "mixture")
    throw invalidOption('order applies only to correlation "mixture".');
  if (typeof correlation !== "string") {
    if (randomIntercept)
      throw invalidOption("randomIntercept cannot join a custom correlation. Mix one in.");
    return { models: [customModel(correlation)], rule: "bic" };
  }
  const of = (order: number, nugget = false): Model =>
    exponentialModel({ order, nugget, randomIntercept }, span);
  if (correlation === "ar1" || correlation === "arma")
    return { models: [of(1, correlation === "arma")], rule: "bic" };
  if (typeof order === "number") return { models: [of(order)], rule: "bic" };
  if (Object.keys(options.parameters ?? {}).length > 0)
    throw invalidOption("To fix `parameters`, name one correlation and order.");
  const mixtures = range(MOST_EXPONENTIALS).map((k) => of(k + 1));
  return correlation === "mixture"
    ? { models: mixtures, rule: order }
    : { models: [...mixtures, of(1, true)], rule: correlation };
}

/** Without white noise, two visits at one time would have to be equal. */
export function requireNoTies(model: Model, data: Curves, span: number): void {
  if (model.structure?.nugget !== false) return;
  const { offsets, t } = data;
  for (let i = 1; i < offsets.length; i++) {
    for (let j = offsets[i - 1] + 1; j < offsets[i]; j++) {
      if (t[j] - t[j - 1] > TIE * span) continue;
      const message =
        `Two visits coincide (${visitLabel(data, j)}), which makes the correlation ${show(model.name)} ` +
        'singular. Use correlation "arma", or leave such visits out with `minimumGap`.';
      throw new CovariaError("SINGULAR", message);
    }
  }
}

export function singular(model: Model): CovariaError {
  const message =
    `The correlation ${show(model.name)} is not positive definite at some subject's visits. ` +
    "Change its `parameters`, or leave out close visits with `minimumGap`.";
  return new CovariaError("SINGULAR", message);
}

export function maximize(model: Model, data: Standardized, given?: ParameterValues): Maximum {
  const space = new ParameterSpace(model.parameters, withoutRho(model, given));
  const [first, last] = extent(data.t);
  requireIdentifiable(model, space.free.length, data, last - first, model.structure?.nugget);
  requireNoTies(model, data, last - first);
  const count = data.y.length;
  const minimum = withWorkspace((workspace) => {
    const whiten = whitenerOf(workspace, model, data);
    const z = workspace.matrix(count, 1).set(data.y);
    const value = (x: Float64Array): number =>
      withWorkspace((scope) => {
        const { values, logDet } = whiten(scope, z, space.values(x));
        const innovations = values.reshape(1, count);
        return (logDet + innerProduct(innovations, innovations)) / count;
      });
    return space.search({ value });
  });
  if (!Number.isFinite(minimum.value)) throw singular(model);
  const parameters = reported(model, space.values(minimum.x), isExchangeable(space));
  return { model, space, minimum, parameters, deviance: minimum.value * count };
}

/** A mixture's members may be sorted only if the user has fixed none by its number. */
function isExchangeable({ fixed }: ParameterSpace): boolean {
  return Object.keys(fixed).length === 0;
}

/** The result, or the error if the data cannot support the model. */
function attempt<T>(work: () => T): T | CovariaError {
  try {
    return work();
  } catch (error) {
    if (error instanceof CovariaError && ["SINGULAR", "INSUFFICIENT_DATA"].includes(error.code))
      return error;
    throw error;
  }
}

export function selectModel(
  { models, rule }: ReturnType<typeof candidateModels>,
  data: Standardized,
  given?: ParameterValues,
): { best: Maximum; candidates: Candidate[] } {
  const tried = models.map((model) => attempt(() => maximize(model, data, given)));
  const maxima = tried.filter((result): result is Maximum => !(result instanceof CovariaError));
  if (maxima.length === 0) throw tried[0];
  const candidates = maxima.map(({ model, space, deviance }) => ({
    family: model.name,
    order: model.structure?.order,
    logLikelihood: -deviance / 2,
    aic: deviance + 2 * space.free.length,
    bic: deviance + Math.log(data.ids.length) * space.free.length,
  }));
  const scores = candidates.map((candidate) => candidate[rule]);
  return { best: maxima[scores.indexOf(Math.min(...scores))], candidates };
}

/**
 * The sandwich I⁻¹(Σᵢ sᵢsᵢᵀ)I⁻¹ of the subjects' scores. With innovations e of variance F, a visit adds
 * ½ḞḞᵀ/F² + ėėᵀ/F to the information I. The errors are infinite where I is singular.
 */
export function sandwichErrors(maximum: Maximum, data: Standardized): ParameterValues {
  const { model, space, minimum, parameters } = maximum;
  const { offsets, y } = data;
  const [count, subjects, size] = [y.length, offsets.length - 1, minimum.x.length];
  const { here, slopes } = withWorkspace((workspace) => {
    const whiten = whitenerOf(workspace, model, data);
    const z = workspace.matrix(count, 1).set(y);
    const filtered = (x: Float64Array): Float64Array =>
      withWorkspace((scope) => {
        const { values, variances } = whiten(scope, z, space.values(x));
        const [w, f] = [values.view(), variances.view()];
        const both = new Float64Array(2 * count);
        for (let j = 0; j < count; j++) both[j] = w[j] * Math.sqrt(f[j]);
        both.set(f, count);
        return both;
      });
    return { here: filtered(minimum.x), slopes: differentiate(filtered, minimum.x, space) };
  });
  const scores = slopes.map((slope) => {
    const score = new Float64Array(subjects);
    for (let i = 0; i < subjects; i++) {
      for (let j = offsets[i]; j < offsets[i + 1]; j++) {
        const [gain, f] = [here[j] / here[count + j], here[count + j]];
        score[i] += (slope[count + j] * (gain * gain - 1 / f)) / 2 - gain * slope[j];
        // From here on the slopes are scaled so that their products are the information.
        slope[j] /= Math.sqrt(f);
        slope[count + j] /= Math.SQRT2 * f;
      }
    }
    return score;
  });
  const information = buildMatrix(size, size, (a, b) => dot(slopes[a], slopes[b]));
  const valuesAt = (x: Float64Array): number[] =>
    Object.values(reported(model, space.values(x), isExchangeable(space)));
  const jacobian = differentiate(valuesAt, minimum.x, space);
  const errors = Object.keys(parameters).map((name, k) => {
    const gradient = jacobian.map((slope) => slope[k]);
    if (gradient.every((slope) => slope === 0)) return [name, 0];
    const influence = solvePositive(information, gradient);
    if (!influence) return [name, Infinity];
    const shifts = tabulate(subjects, (i) =>
      sum(scores.map((score, a) => score[i] * influence[a])),
    );
    return [name, Math.sqrt(dot(shifts, shifts))];
  });
  return Object.fromEntries(errors);
}

export interface TestResult {
  readonly statistic: number;
  readonly pValue: number;
}

/** Of the hypothesis that the nugget is zero (γ = 1), and so that AR(1) suffices. */
export interface NuggetTest {
  /** nugget over its standard error, one-sided. */
  readonly wald: TestResult;
  /** Against ½χ²₀ + ½χ²₁, which needs Gaussian errors. Infinite if tied visits rule AR(1) out. */
  readonly likelihoodRatio: TestResult;
}

export function testNugget(
  { model: { structure }, space, parameters, deviance }: Maximum,
  errors: ParameterValues,
  data: Standardized,
  span: number,
): NuggetTest | undefined {
  if (!structure?.nugget || space.parameters.some((p) => p.simplex && p.name in space.fixed))
    return undefined;
  const simpler = exponentialModel({ ...structure, nugget: false }, span);
  const restricted = attempt(() => maximize(simpler, data, space.fixed));
  const ratio =
    restricted instanceof CovariaError ? Infinity : Math.max(restricted.deviance - deviance, 0);
  const z = parameters.nugget / errors.nugget || 0;
  return {
    wald: { statistic: z, pValue: normalCdf(-z) },
    likelihoodRatio: { statistic: ratio, pValue: ratio > 0 ? normalCdf(-Math.sqrt(ratio)) : 1 },
  };
}
