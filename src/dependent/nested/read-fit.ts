// Reads a saved fit to spatially correlated units.
import { readFitParts } from "../../data/fit.js";
import { readSavedPlaces } from "../../data/located.js";
import type { Saved } from "../../data/saved.js";
import { type Eigenpairs, leadingPairs } from "../../functional/components.js";
import { eachLevel } from "../../multilevel/components.js";
import { readNesting } from "../../multilevel/read-fit.js";
import type { Limits } from "../../numeric/bootstrap.js";
import { readCovariogram } from "../covariogram.js";
import type { UnitFitParts } from "./fit.js";
import { type Coefficients, coefficientStarts, type GroupMeans } from "./means.js";
import type { BivariateMatern, Spatial } from "./model.js";
import { HYPOTHESES } from "./tests.js";
import { located, type Units } from "./units.js";

const POSITIVE = Number.MIN_VALUE;
const MOST_SMOOTHNESS = 100;

export function readUnitFitParts(saved: Saved, responses: number): UnitFitParts {
  const grid = saved.field("grid").grid();
  const design = readDesign(saved, responses);
  const points = responses * grid.length;
  const allComponents = eachLevel((name) =>
    readEigenpairs(saved.field("allComponents").field(name), points),
  );
  const counts = eachLevel((name) =>
    saved.field("components").field(name).count(0, allComponents[name].eigenvalues.length),
  );
  const [spatial, savedCovariogram] = [saved.optional("spatial"), saved.optional("covariogram")];
  const covariogram = savedCovariogram && readCovariogram(savedCovariogram);
  if (covariogram && covariogram.series.length !== 2 * responses - 1)
    savedCovariogram?.fail("a series for each pair of responses");
  const level = saved.field("level").number(POSITIVE);
  if (level >= 1) saved.field("level").fail("below 1");
  const limits = (own: Saved): Limits => ({
    lower: own.field("lower").vector(points),
    upper: own.field("upper").vector(points),
  });
  return {
    ...readFitParts(saved),
    centres: saved.field("centres").vector(responses),
    scales: saved.field("scales").vector(responses, POSITIVE),
    model: {
      grid,
      ...eachLevel((name) => leadingPairs(allComponents[name], counts[name])),
      noiseVariances: saved.field("noiseVariances").vector(responses, POSITIVE),
      spatial: spatial && readSpatial(spatial, responses),
    },
    allComponents,
    means: readMeans(saved.field("means"), responses, design.groups.length),
    covariogram,
    effects: saved
      .field("effects")
      .matrix(design.labels.length, counts.within + responses + counts.between),
    bands: saved.field("bands").list((own) => {
      const simultaneous = own.optional("simultaneous");
      return {
        standardErrors: own.field("standardErrors").vector(points, 0),
        ...limits(own),
        simultaneous: simultaneous && limits(simultaneous),
      };
    }, design.groups.length),
    level,
    tests: saved.field("tests").list((test) => ({
      hypothesis: test.field("hypothesis").choice(HYPOTHESES),
      statistic: test.field("statistic").number(0),
      degreesOfFreedom: test.field("degreesOfFreedom").count(),
      pValue: test.field("pValue").number(0),
    })),
    design,
  };
}

function readDesign(saved: Saved, responses: number): Units {
  const nesting = readNesting(saved);
  const units = nesting.labels.length;
  const groups = saved.field("groups").list((group) => group.label());
  const times = saved.field("times").vector();
  if (times.length === 0) saved.field("times").fail("some times");
  const indices = (name: string, most: number, length?: number): Int32Array =>
    Int32Array.from(saved.field(name).list((index) => index.count(0, most), length));
  const points = indices("points", responses * times.length - 1);
  const offsets = indices("offsets", points.length, units + 1);
  if (
    offsets[units] !== points.length ||
    offsets.some((offset, j) => (j ? offset < offsets[j - 1] : offset > 0))
  )
    saved.field("offsets").fail("ascending through the points");
  return {
    ...located(nesting, readSavedPlaces(saved.field("coordinates"), units)),
    groups,
    groupOf: indices("groupOf", groups.length - 1, nesting.ids.length),
    responses,
    times,
    offsets,
    points,
    y: new Float64Array(0),
  };
}

export function readEigenpairs(saved: Saved, points: number): Eigenpairs {
  const eigenvalues = saved.field("eigenvalues").vector(undefined, POSITIVE);
  return {
    eigenvalues,
    eigenfunctions: saved.field("eigenfunctions").matrix(points, eigenvalues.length),
  };
}

function readSpatial(saved: Saved, responses: number): Spatial {
  if (responses === 2) return readMatern(saved);
  return {
    support: saved.field("support").number(POSITIVE),
    dimensions: saved.field("dimensions").count(1, 2),
    weights: saved.field("weights").vector(undefined, 0),
  };
}

export function readMatern(saved: Saved): BivariateMatern {
  const smoothness = saved.field("smoothness").vector(3, 0.01);
  if (Math.max(...smoothness) > MOST_SMOOTHNESS)
    saved.field("smoothness").fail(`at most ${MOST_SMOOTHNESS}`);
  return {
    variances: saved.field("variances").vector(3),
    smoothness,
    decay: saved.field("decay").vector(3, POSITIVE),
  };
}

function readMeans(saved: Saved, responses: number, groups: number): GroupMeans {
  const form = {
    degrees: saved.field("degrees").list((degree) => degree.count(0, 8), responses),
    knots: saved.field("knots").count(1, 100),
    isShared: saved.optional("isShared")?.boolean() ?? false,
  };
  const size = coefficientStarts(form)[responses];
  const [fitted, unpenalised] = ["fitted", "unpenalised"].map(
    (name): Coefficients => ({
      values: saved.field(name).field("values").matrix(groups, size),
      covariance: saved
        .field(name)
        .field("covariance")
        .matrix(groups * size, groups * size),
    }),
  );
  const scatter = saved.optional("subjects");
  const subjects = scatter && {
    covariance: scatter.field("covariance").matrix(groups * size, groups * size),
    freedom: scatter.field("freedom").count(1),
  };
  return { ...form, unpenalised, subjects, fitted };
}
