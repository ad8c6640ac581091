import { readFitParts } from "../../data/fit.js";
import { readUnmatched } from "../../data/joint.js";
import type { Saved } from "../../data/saved.js";
import { readConfidenceBands } from "../../numeric/bootstrap.js";
import { splineBasis } from "../../smoothing/spline/basis.js";
import type { Scaling } from "./design.js";
import { VaryingCoefficientFit } from "./fit.js";
import type { PenaltySearch } from "./search.js";

export function reviveVaryingCoefficient(saved: Saved): VaryingCoefficientFit {
  const grid = saved.field("grid").grid();
  const scalings = saved.field("scalings");
  const covariates = scalings
    .field("covariates")
    .list((each) => ({ name: each.field("name").text(), ...readScaling(each) }));
  const used = covariates.filter(({ scale }) => scale > 0).length;
  if (used === 0) scalings.field("covariates").fail("at least one covariate");
  const degree = saved.field("degree").count(1, 3);
  const size = saved
    .field("splines")
    .field("rows")
    .count(degree + 1);
  const splines = saved.field("splines").matrix(size, used);
  const bands = saved.optional("bands");
  const parts = {
    ...readFitParts(saved),
    response: saved.field("response").text(),
    hasRowCovariates: saved.field("hasRowCovariates").boolean(),
    observations: saved.field("observations").count(1),
    unmatched: readUnmatched(saved),
    grid,
    basis: splineBasis({ knots: size - degree, degree, clamped: true }),
    splines,
    scalings: {
      intercept: scalings.field("intercept").boolean(),
      response: readScaling(scalings.field("response")),
      covariates,
    },
    meanSquaredError: saved.field("meanSquaredError").number(0),
    rSquared: saved.field("rSquared").number(),
    stages: saved.field("stages").list(readSearch),
    iterations: saved.field("iterations").count(),
    converged: saved.field("converged").boolean(),
    bands: bands && {
      level: bands.field("level").number(0),
      replicates: bands.field("replicates").count(2),
      coefficients: bands
        .field("coefficients")
        .list((band) => readConfidenceBands(band, grid.length), covariates.length),
      selectionShares: bands.field("selectionShares").vector(covariates.length, 0),
    },
  };
  if (!splines.data.every((value) => Math.abs(value * parts.scalings.response.scale) < 1e300))
    saved.field("splines").fail("of a size that can be stored");
  return new VaryingCoefficientFit(parts);
}

function readScaling(saved: Saved): Scaling {
  return { centre: saved.field("centre").number(), scale: saved.field("scale").number(0) };
}

function readSearch(saved: Saved): PenaltySearch {
  const [rankPenalties, groupPenalties] = ["rankPenalties", "groupPenalties"].map((name) =>
    saved.field(name).vector(undefined, 0),
  );
  const [rows, cols] = [rankPenalties.length, groupPenalties.length];
  const best = saved.field("best").list((index) => index, 2);
  return {
    rankPenalties,
    groupPenalties,
    bic: {
      rows,
      cols,
      data: saved
        .field("bic")
        .field("data")
        .anyVector(rows * cols),
    },
    best: [best[0].count(0, rows - 1), best[1].count(0, cols - 1)],
    convergedShare: saved.field("convergedShare").number(0),
  };
}
