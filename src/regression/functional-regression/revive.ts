import { CovariaError } from "../../data/errors.js";
import { readFitParts } from "../../data/fit.js";
import { readUnmatched } from "../../data/joint.js";
import type { Saved } from "../../data/saved.js";
import { readPaceParts } from "../../functional/pace/pace.js";
import { readConfidenceBands } from "../../numeric/bootstrap.js";
import { mapPair, type Pair } from "../pair.js";
import { solveEquation } from "./equation.js";
import { FunctionalRegressionFit } from "./fit.js";
import { type Expansion, expansionOf, type ScoreMoments, scalarExpansion } from "./model.js";

export function reviveFunctionalRegression(saved: Saved): FunctionalRegressionFit {
  const sides = mapPair(["predictor", "response"], (role, j) => {
    const side = saved.field(role);
    const name = side.field("name").text();
    if (j === 0 || side.optional("fpca"))
      return expansionOf(name, readPaceParts(side.field("fpca")));
    return scalarExpansion(name, side.field("mean").number(), side.field("variance").number(0));
  });
  const [rows, cols] = sides.map(({ mean }) => mean.length);
  const [bands, leftOut] = [saved.optional("bands"), saved.optional("leftOut")];
  const left = leftOut?.field("ids").list((id) => id.label()) ?? [];
  return new FunctionalRegressionFit({
    ...readFitParts(saved),
    sides,
    moments: readMoments(saved.field("moments"), sides),
    crossCovariance: saved.optional("crossCovariance")?.matrix(rows, cols),
    unmatched: readUnmatched(saved),
    outliers: saved.field("outliers").list((id) => id.label()),
    pValue: saved.optional("pValue")?.number(0),
    bands: bands && {
      level: bands.field("level").number(0),
      replicates: bands.field("replicates").count(2),
      slope: readConfidenceBands(bands.field("slope"), rows * cols),
      rSquared: bands.field("rSquared").vector(2),
    },
    leftOut: leftOut && {
      ids: left,
      curves: leftOut.field("curves").matrix(left.length, cols),
      standardErrors: leftOut.field("standardErrors").matrix(left.length, cols),
    },
  });
}

function readMoments(saved: Saved, sides: Pair<Expansion>): ScoreMoments {
  const counts = mapPair(sides, ({ eigenvalues }) => eigenvalues.length);
  const [means, covariances] = ["means", "covariances"].map((name) =>
    saved.field(name).list((item) => item, 2),
  );
  const moments = {
    means: mapPair(counts, (count, j) => means[j].vector(count)),
    covariances: mapPair(counts, (count, j) => covariances[j].matrix(count, count)),
    cross: saved.field("cross").matrix(...counts),
  };
  try {
    solveEquation(moments);
  } catch (error) {
    if (!(error instanceof CovariaError)) throw error;
    covariances[0].fail("positive definite");
  }
  return moments;
}
