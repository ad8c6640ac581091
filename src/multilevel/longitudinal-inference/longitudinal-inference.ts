import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, isRecord, linearGrid } from "../../data/arrays.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import { buildMatrix, rowOf } from "../../data/matrix.js";
import { countVisits, requireTwoLevels } from "../../data/nested.js";
import { checkOptions } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import {
  changesWithinSubjects,
  readVisitTable,
  type VisitTable,
  type VisitTableInput,
} from "../visit-table.js";
import { withBootstrap } from "./bootstrap.js";
import {
  exchangeableScores,
  independentScores,
  type Marginal,
  marginalComponents,
  type Schedule,
  type ScoreCovariance,
  scheduleOf,
  unspecifiedScores,
  VISIT_GRID,
} from "./components.js";
import { type CorrelationTest, testCorrelation } from "./correlation-tests.js";
import { combine, effectWeights, splineModelOf } from "./curves.js";
import { type Estimate, estimate, type Structure } from "./estimate.js";
import { LongitudinalInferenceFit } from "./fit.js";
import {
  HYPOTHESES,
  type LongitudinalInferenceOptions,
  longitudinalInferenceOptions,
  type VisitCorrelation,
} from "./options.js";
import type { ComponentParts } from "./parts.js";
import { type Regression, startRegression } from "./regression.js";

/**
 * The effects of covariates on curves seen at repeated visits, with bands that respect the
 * correlation of a subject's visits, and tests of that correlation's structure (Li, Xiao, Smirnova,
 * Cui, Leroux and Crainiceanu, 2022).
 *
 * @example
 * const fit = longitudinalInference({ id, visitTime, covariates, t, y }, { test: "both" });
 * fit.coefficients[1].lower; // the first covariate's band
 * fit.predict({ covariates: [[60, 1]] }).curves;
 */
export function longitudinalInference(
  data: VisitTableInput,
  options: LongitudinalInferenceOptions = {},
): LongitudinalInferenceFit {
  checkOptions("longitudinalInference", longitudinalInferenceOptions, options);
  const { lambda = "reml", refits = 1, level = 0.95, bootstrap, test, seed } = options;
  if (isRecord(data) && (data.batches ?? data.slices) !== undefined)
    throw invalidInput("longitudinalInference needs all the curves at once, as y.");
  const table = readVisitTable(data);
  const { correlation, schedule } = planFor(table, options);
  const covariancesOf = (kind: VisitCorrelation, marginal: Marginal): ScoreCovariance[] => {
    if (kind === "unspecified") return unspecifiedScores(marginal, schedule as Schedule, options);
    return kind === "exchangeable"
      ? exchangeableScores(marginal, table.visitOffsets)
      : independentScores(marginal);
  };

  return withWorkspace((workspace) => {
    // 1. The naive fit, as if all points were independent.
    const regression = startRegression(workspace, table, options);
    let fit = estimate(regression, lambda);
    if (bootstrap) fit = withBootstrap(regression, fit, { replicates: bootstrap, seed });
    let structure: Structure | undefined;
    for (let refit = 0; refit < refits && correlation !== "naive"; refit++) {
      reportProgress("refits", refit, refits);
      // 2. The residuals' components φ, and the functions ψ of visit time in each one's scores.
      const marginal = marginalComponents(workspace, regression, options);
      structure = { marginal, covariances: covariancesOf(correlation, marginal) };
      // 3. With φ and ψ fixed, everything else again.
      fit = estimate(regression, lambda, structure);
    }
    // 4. The tests, on the scores of step 2.
    let tests: CorrelationTest[] = [];
    if (test) {
      const marginal = structure?.marginal ?? marginalComponents(workspace, regression, options);
      const alternative =
        correlation === "unspecified" && structure
          ? structure.covariances
          : covariancesOf("unspecified", marginal);
      const sample = {
        scores: marginal.scores,
        ownVariances: alternative.map(({ ownVariance }) => ownVariance),
      };
      tests = HYPOTHESES.filter((name) => test === "both" || test === name).map((name) =>
        testCorrelation(name, schedule as Schedule, sample, options),
      );
    }

    const { grid, terms } = regression;
    const components = componentParts(
      regression,
      fit,
      structure,
      correlation === "unspecified" ? table.times : undefined,
    );
    const model = splineModelOf(regression, fit);
    const { curves, standardErrors } = combine(model, effectWeights(terms), grid, {});
    const rule = typeof lambda === "string" ? lambda : "given";
    return new LongitudinalInferenceFit({
      method: "longitudinalInference",
      ...{ correlation, grid, model, level, ...components },
      coefficients: terms.map(({ name }, a) => ({
        name,
        values: rowOf(curves, a),
        standardErrors: rowOf(standardErrors, a),
        degreesOfFreedom: fit.degreesOfFreedom[a],
      })),
      resamples: bootstrap ?? 0,
      tests: tests.map((each) => ({
        ...each,
        statistics: each.statistics.map((x) => x * scoreUnit(regression) ** 2),
      })),
      nesting: table,
      termValues: regression.x.toMatrix(),
      tuning: {
        ...Object.fromEntries(
          terms.map(({ name }, a) => [`lambda[${name}]`, { value: fit.lambdas[a], rule }]),
        ),
        ...structure?.marginal.tuning,
      },
      warnings: [...table.warnings, ...(structure?.marginal.warnings ?? []), ...fit.warnings],
    });
  });
}

/** The structure to fit, once the design is known to allow it, and the visit times if they are of use. */
function planFor(
  table: VisitTable,
  { correlation: asked, bootstrap, test }: LongitudinalInferenceOptions,
): { correlation: VisitCorrelation; schedule?: Schedule } {
  const { visitOffsets, times } = table;
  const timed =
    times && changesWithinSubjects(table, times) ? scheduleOf(visitOffsets, times) : undefined;
  const schedule = timed && timed.distinctTimes >= 3 ? timed : undefined;
  const correlation = asked ?? (bootstrap ? "naive" : schedule ? "unspecified" : "exchangeable");
  if (bootstrap && correlation !== "naive")
    throw invalidOption(
      'bootstrap is only for correlation "naive". The others give their own errors.',
    );
  if (bootstrap && table.ids.length < 2)
    throw insufficientData("The bootstrap needs at least 2 subjects, and there is 1.");
  if (!test && (correlation === "naive" || correlation === "independent")) return { correlation };
  const visits = countVisits(table);
  if (visits.every((count) => count === 1)) {
    throw insufficientData(
      "Every subject has one visit, so there is no correlation between visits to estimate or test. " +
        'Check id and visit, or set correlation to "independent".',
    );
  }
  requireTwoLevels(visits);
  if (schedule || (!test && correlation === "exchangeable")) return { correlation, schedule };
  throw insufficientData(
    `${test ? "The tests need" : "The unspecified correlation needs"} 3 distinct visit times or more, ` +
      `with some spread within subjects. Give visitTime, or ${test ? "omit test" : 'set correlation to "exchangeable"'}.`,
  );
}

/** Each point's share of the domain. */
function pointWeight({ basis: { domain, periodic }, grid }: Regression): number {
  const [first, last] = periodic ? domain : extent(grid);
  return (last - first) / grid.length;
}

/** From a score on a unit vector, in the regression's units, to one on a function of unit L² norm. */
function scoreUnit(regression: Regression): number {
  return regression.unit * Math.sqrt(pointWeight(regression));
}

/** The components in the units of the data. `times` are the visits', if ψ depends on them. */
function componentParts(
  regression: Regression,
  fit: Estimate,
  structure?: Structure,
  times?: Float64Array,
): ComponentParts {
  const { grid, unit } = regression;
  const [weight, size] = [pointWeight(regression), scoreUnit(regression)];
  const [noiseVariance, variance] = [
    fit.noiseVariance * unit * unit,
    fit.noiseVariance * size * size,
  ];
  const {
    directions,
    eigenvalues = new Float64Array(),
    explained = new Float64Array(),
  } = structure?.marginal ?? {};
  const phi = directions?.toArray() ?? [];
  for (const value of [noiseVariance, (eigenvalues[0] ?? 1) * size * size])
    requireRepresentable(value);
  return {
    weights: grid.map(() => weight),
    eigenvalues: eigenvalues.map((value) => value * size * size),
    explained,
    eigenfunctions: buildMatrix(
      grid.length,
      eigenvalues.length,
      (g, k) => phi[k * grid.length + g] / Math.sqrt(weight),
    ),
    scores: { ...fit.scores, data: fit.scores.data.map((score) => score * size) },
    visitGrid: times ? linearGrid(...extent(times), VISIT_GRID) : new Float64Array(),
    variances: fit.ratios.map(({ own, effects }, k) => ({
      visitVariance: variance * (own - 1),
      subjectVariances: effects.map((ratio) => variance * own * ratio),
      subjectFunctions: structure?.covariances[k].onGrid ?? buildMatrix(0, effects.length, () => 1),
    })),
    noiseVariance,
  };
}
