// The mixed model's variances and penalties by REML, and its coefficients.
import { withWorkspace } from "../../../bindings/workspace.js";
import { prefixSums, sum, tabulate } from "../../data/arrays.js";
import { CovariaError, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { counted } from "../../data/text.js";
import { type Box, type Minimum, minimize } from "../../numeric/minimize.js";
import type { Marginal, ScoreCovariance } from "./components.js";
import { MixedModel, type MixedSolution, type Ratios } from "./likelihood.js";
import type { LongitudinalInferenceOptions } from "./options.js";
import { byTerm, gcvObjective, lambdaBox, objectiveOf, penaltyRank } from "./penalised.js";
import { moveBy, type Regression } from "./regression.js";

/** Everything is in the regression's units. */
export interface Estimate {
  readonly lambdas: Float64Array;
  /** Each term's effective degrees of freedom. */
  readonly degreesOfFreedom: Float64Array;
  /** Of the coefficients. */
  readonly covariance: Matrix;
  readonly noiseVariance: number;
  readonly ratios: readonly Ratios[];
  /** visits × components */
  readonly scores: Matrix;
  readonly warnings: readonly Warning[];
}

/** The components, with first estimates of their covariances. */
export interface Structure {
  readonly marginal: Marginal;
  readonly covariances: readonly ScoreCovariance[];
}

type Rule = LongitudinalInferenceOptions["lambda"];

/** Beyond this ratio of variances, the smaller is lost in the rounding of the larger. */
const LARGEST_RATIO = 1e7;

/** Fits the model, and moves the regression to it. Without a structure, all points are independent. */
export function estimate(regression: Regression, rule: Rule, structure?: Structure): Estimate {
  return withWorkspace((workspace) => {
    const { marginal, covariances } = structure ?? {};
    const components = (covariances ?? []).map(({ atVisits }, k) => ({
      direction: (marginal as Marginal).directions.row(k),
      effects: atVisits.eigenfunctions,
    }));
    const model = new MixedModel(workspace, regression, components);
    const reml = maximiseLikelihood(model, regression, rule, structure);
    const solveAt = (lambdas: Float64Array): MixedSolution => {
      const solution = model.solve(workspace, lambdas, reml.ratios);
      if (solution && solution.residualSquares > 0) return solution;
      throw new CovariaError(
        "SINGULAR",
        "The curves hold too little noise to fit. Lower components.",
      );
    };
    let search: Minimum = reml;
    if (rule === "gcv") {
      const equations = solveAt(reml.x.map(Math.exp)).equations.toMatrix();
      search = minimize(gcvObjective(regression, equations), reml.x, lambdaBox(regression));
    }
    const lambdas = search.x.map(Math.exp);
    const solution = solveAt(lambdas);
    const { covariance, residualSquares, shrinkage } = solution;
    const degreesOfFreedom = byTerm(
      regression,
      shrinkage.map((share) => 1 - share),
    );
    // It is REML's σ² when REML chose λ, and other penalties do not inflate it.
    const noiseVariance = residualSquares / (regression.residuals.size - sum(degreesOfFreedom));
    moveBy(regression, solution.step);
    const message = "The search for the variances and penalties stopped short of its optimum.";
    return {
      lambdas,
      degreesOfFreedom,
      covariance: {
        ...covariance.toMatrix(),
        data: covariance.toArray().map((x) => x * noiseVariance),
      },
      noiseVariance,
      ratios: reml.ratios,
      scores: model.scores(solution, reml.ratios),
      warnings: reml.converged && search.converged ? [] : [{ code: "NOT_CONVERGED", message }],
    };
  });
}

/**
 * The variables are each log λ, which the result's `x` holds, and then for each component log v and
 * each log(1 + Jγ), with J the visits of an average subject. So a variance can reach 0 exactly.
 */
function maximiseLikelihood(
  model: MixedModel,
  regression: Regression,
  rule: Rule,
  structure?: Structure,
): Minimum & { ratios: Ratios[] } {
  const [terms, visits] = [
    regression.x.cols,
    regression.x.rows / (regression.visitOffsets.length - 1),
  ];
  const noise = structure?.marginal.noiseVariance ?? 1;
  const starts = (structure?.covariances ?? []).map(({ ownVariance, atVisits }) => {
    const own = Math.max(ownVariance, noise);
    return [
      Math.log(own / noise),
      ...atVisits.eigenvalues.map((value) => Math.log1p((visits * value) / own)),
    ];
  });
  const firsts = prefixSums(starts.map(({ length }) => length)).map((first) => terms + first);
  const ratiosAt = (x: Float64Array): Ratios[] =>
    starts.map((_, k) => ({
      own: Math.exp(x[firsts[k]]),
      effects: x.slice(firsts[k] + 1, firsts[k + 1]).map((entry) => Math.expm1(entry) / visits),
    }));
  const objective = objectiveOf((x) => {
    const found = model.deviance(x.slice(0, terms).map(Math.exp), ratiosAt(x));
    if (!found) return undefined;
    const rates = x.map((entry, i) =>
      i < terms || firsts.includes(i) ? 1 : Math.exp(entry) / visits,
    );
    const { rows, data } = found.curvature;
    return {
      value: found.value,
      gradient: found.gradient.map((slope, i) => slope * rates[i]),
      curvature: buildMatrix(rows, rows, (i, j) => data[i * rows + j] * rates[i] * rates[j]),
    };
  });

  const { lower, upper } = allowedLambdas(regression, rule);
  const variances = starts.flat();
  const found = minimize(objective, [...startingLambdas(regression, noise), ...variances], {
    lower: Float64Array.of(...lower, ...variances.map(() => 0)),
    upper: Float64Array.of(...upper, ...variances.map(() => Math.log(LARGEST_RATIO))),
  });
  return { ...found, x: found.x.slice(0, terms), ratios: ratiosAt(found.x) };
}

/** log(σ²·rank/αᵀPα), which would be the estimate if the present α were known. */
function startingLambdas(regression: Regression, noise: number): Float64Array {
  const { coefficients, roughness } = regression;
  const parts = coefficients
    .toArray()
    .map((value, i) => roughness[i % roughness.length] * value * value);
  const spread = noise * Math.max(penaltyRank(regression), 1);
  return byTerm(regression, parts).map((total) => Math.log(spread / total));
}

function allowedLambdas(regression: Regression, rule: Rule = "reml"): Box {
  if (typeof rule === "string") return lambdaBox(regression);
  const terms = regression.x.cols;
  const values = typeof rule === "number" ? [rule] : rule;
  if (values.length !== 1 && values.length !== terms) {
    throw invalidOption(
      `lambda has ${values.length} values, but the model has ${counted(terms, "term")}, counting the intercept.`,
    );
  }
  const fixed = tabulate(terms, (a) => Math.log(values[a % values.length]));
  return { lower: fixed, upper: fixed };
}
