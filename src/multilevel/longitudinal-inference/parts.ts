// What a fit consists of, and how it is read back.
import { type FitParts, readFitParts } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Nesting } from "../../data/nested.js";
import type { Saved } from "../../data/saved.js";
import type { Curve } from "../../functional/semiparametric/parts.js";
import { readBasis } from "../../functional/spline-fit.js";
import { readNesting } from "../read-fit.js";
import { readTerms } from "../terms.js";
import type { CorrelationTest } from "./correlation-tests.js";
import type { SplineModel } from "./curves.js";
import { CORRELATIONS, HYPOTHESES, type VisitCorrelation } from "./options.js";

/** A component's scores have Cov(ξⱼ, ξₗ) = Σ λψ(Tⱼ)ψ(Tₗ) + visitVariance·[j = l]. */
export interface ScoreVariances {
  readonly visitVariance: number;
  /** λ: none if visits are independent, and one, with ψ = 1, if they are exchangeable. */
  readonly subjectVariances: Float64Array;
  /** ψ: visitGrid × subjectVariances, each of mean square 1. */
  readonly subjectFunctions: Matrix;
}

export interface ComponentParts {
  /** Equal quadrature weights, under which the eigenfunctions are orthonormal. */
  readonly weights: Float64Array;
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly eigenfunctions: Matrix;
  readonly scores: Matrix;
  readonly visitGrid: Float64Array;
  readonly variances: readonly ScoreVariances[];
  readonly noiseVariance: number;
}

export interface InferenceParts extends FitParts, ComponentParts {
  readonly correlation: VisitCorrelation;
  readonly grid: Float64Array;
  readonly model: SplineModel;
  readonly coefficients: readonly (Curve & { readonly degreesOfFreedom: number })[];
  readonly level: number;
  /** Those of the bootstrap, or 0. */
  readonly resamples: number;
  readonly tests: readonly CorrelationTest[];
  readonly nesting: Nesting;
  /** visits × terms */
  readonly termValues: Matrix;
}

export function readInferenceParts(saved: Saved): InferenceParts {
  const [grid, visitGrid] = [saved.field("grid").grid(), saved.field("visitGrid").vector()];
  const [model, nesting] = [readModel(saved.field("model")), readNesting(saved)];
  const eigenvalues = saved.field("eigenvalues").vector(undefined, 0);
  const [count, visits] = [eigenvalues.length, nesting.labels.length];
  const level = saved.field("level").number(Number.MIN_VALUE);
  if (level >= 1) saved.field("level").fail("below 1");
  return {
    ...readFitParts(saved),
    ...{ grid, visitGrid, model, nesting, eigenvalues, level },
    correlation: saved.field("correlation").choice(CORRELATIONS),
    coefficients: saved.field("coefficients").list(
      (curve) => ({
        name: curve.field("name").text(),
        values: curve.field("values").vector(grid.length),
        standardErrors: curve.field("standardErrors").vector(grid.length, 0),
        degreesOfFreedom: curve.field("degreesOfFreedom").number(),
      }),
      model.terms.length,
    ),
    weights: saved.field("weights").vector(grid.length, 0),
    explained: saved.field("explained").vector(count, 0),
    eigenfunctions: saved.field("eigenfunctions").matrix(grid.length, count),
    scores: saved.field("scores").matrix(visits, count),
    variances: saved
      .field("variances")
      .list((each) => readVariances(each, visitGrid.length), count),
    noiseVariance: saved.field("noiseVariance").number(0),
    resamples: saved.field("resamples").count(),
    tests: saved.field("tests").list(readTest),
    termValues: saved.field("termValues").matrix(visits, model.terms.length),
  };
}

function readModel(saved: Saved): SplineModel {
  const [basis, terms] = [readBasis(saved.field("basis")), readTerms(saved.field("terms"))];
  const size = terms.length * basis.size;
  return {
    basis,
    terms,
    coefficients: saved.field("coefficients").matrix(terms.length, basis.size),
    covariance: saved.field("covariance").matrix(size, size),
  };
}

function readVariances(saved: Saved, times: number): ScoreVariances {
  const subjectVariances = saved.field("subjectVariances").vector(undefined, 0);
  return {
    visitVariance: saved.field("visitVariance").number(0),
    subjectVariances,
    subjectFunctions: saved.field("subjectFunctions").matrix(times, subjectVariances.length),
  };
}

function readTest(saved: Saved): CorrelationTest {
  const statistics = saved.field("statistics").vector(undefined, 0);
  return {
    correlation: saved.field("correlation").choice(HYPOTHESES),
    statistics,
    pValues: saved.field("pValues").vector(statistics.length, 0),
    pValue: saved.field("pValue").number(0),
    draws: saved.field("draws").count(1),
  };
}
