// What a semiparametric fit consists of, and how it is read back.
import type { Design } from "../../data/curves.js";
import { type FitParts, readFitParts } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { readDesign } from "../read-fit.js";
import type { Candidate, NuggetTest, TestResult } from "./likelihood.js";
import { exponentialModel, type Model, type Structure } from "./models.js";
import type { Intercept } from "./regressors.js";

export interface Coefficients {
  readonly names: readonly string[];
  readonly estimates: Float64Array;
  readonly standardErrors: Float64Array;
  readonly covariance: Matrix;
}

/** A function of time, on the grid. */
export interface Curve {
  readonly name: string;
  readonly values: Float64Array;
  readonly standardErrors: Float64Array;
}

export interface MeanModel {
  readonly grid: Float64Array;
  readonly intercept: Intercept;
  readonly coefficients: Coefficients;
  readonly varying: readonly Curve[];
}

export interface SemiparametricParts extends FitParts, MeanModel {
  readonly initialCoefficients: Coefficients;
  readonly variance: Curve;
  readonly correlation: {
    readonly family: string;
    readonly parameters: ParameterValues;
    readonly standardErrors: ParameterValues;
  };
  readonly structure?: Structure;
  /** Absent once a custom family has been through JSON. */
  readonly model?: Model;
  readonly candidates: readonly Candidate[];
  readonly nuggetTest?: NuggetTest;
  readonly level: number;
  readonly minimumGap?: number;
  readonly ids: readonly Id[];
  readonly design: Design;
  readonly residuals: Float64Array;
}

export function readParts(saved: Saved): SemiparametricParts {
  const grid = saved.field("grid").grid();
  const ids = saved.field("ids").list((id) => id.label());
  const design = readDesign(saved.field("design"), ids.length);
  const readCurve = (curve: Saved, least = -Infinity): Curve => ({
    name: curve.field("name").text(),
    values: curve.field("values").vector(grid.length, least),
    standardErrors: curve.field("standardErrors").vector(grid.length, 0),
  });
  const [shape, test] = [saved.optional("structure"), saved.optional("nuggetTest")];
  const structure = shape && {
    order: shape.field("order").count(1, 6),
    nugget: shape.field("nugget").boolean(),
    randomIntercept: shape.field("randomIntercept").boolean(),
  };
  const model = structure && exponentialModel(structure, grid[grid.length - 1] - grid[0]);
  const correlation = saved.field("correlation");
  for (const { name, domain } of model?.parameters ?? [])
    correlation
      .field("parameters")
      .field(name)
      .number(domain?.[0] ?? 0);
  const level = saved.field("level").number(Number.MIN_VALUE);
  return {
    ...readFitParts(saved),
    grid,
    intercept: saved.field("intercept").choice(["varying", "constant", "none"] as const),
    coefficients: readCoefficients(saved.field("coefficients")),
    initialCoefficients: readCoefficients(saved.field("initialCoefficients")),
    varying: saved.field("varying").list((curve) => readCurve(curve)),
    variance: readCurve(saved.field("variance"), Number.MIN_VALUE),
    correlation: {
      family: correlation.field("family").text(),
      parameters: correlation.field("parameters").fields((value) => value.number()),
      standardErrors: correlation.field("standardErrors").fields((value) => value.anyNumber()),
    },
    structure,
    model,
    candidates: saved.field("candidates").list(readCandidate),
    nuggetTest: test && {
      wald: readTest(test.field("wald")),
      likelihoodRatio: readTest(test.field("likelihoodRatio")),
    },
    level: level < 1 ? level : saved.field("level").fail("below 1"),
    minimumGap: saved.optional("minimumGap")?.number(0),
    ids,
    design,
    residuals: saved.field("residuals").vector(design.t.length),
  };
}

function readCoefficients(saved: Saved): Coefficients {
  const names = saved.field("names").list((name) => name.text());
  return {
    names,
    estimates: saved.field("estimates").vector(names.length),
    standardErrors: saved.field("standardErrors").vector(names.length, 0),
    covariance: saved.field("covariance").matrix(names.length, names.length),
  };
}

function readCandidate(saved: Saved): Candidate {
  return {
    family: saved.field("family").text(),
    order: saved.optional("order")?.count(1),
    logLikelihood: saved.field("logLikelihood").number(),
    aic: saved.field("aic").number(),
    bic: saved.field("bic").number(),
  };
}

function readTest(saved: Saved): TestResult {
  return {
    statistic: saved.field("statistic").anyNumber(),
    pValue: saved.field("pValue").number(0),
  };
}
