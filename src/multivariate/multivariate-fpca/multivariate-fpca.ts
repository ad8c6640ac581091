import { sum } from "../../data/arrays.js";
import { warningsInSet } from "../../data/curve-set.js";
import type { Warning } from "../../data/fit.js";
import { type JointInput, matchWarnings, readJoint, requireInputs } from "../../data/joint.js";
import { checkOptions } from "../../data/options.js";
import { formatPercent, show } from "../../data/text.js";
import { chooseComponents } from "../../functional/components.js";
import { multivariateBands } from "./bands.js";
import { MultivariateFit } from "./fit.js";
import {
  decomposeScores,
  fitMembers,
  type Member,
  orientedVectors,
  partsOfEigenfunctions,
  stackScores,
} from "./model.js";
import { type MultivariateOptions, multivariateOptions } from "./options.js";
import { combineScores } from "./scores.js";

/** With more of the variance than this in one set, the components ignore the others. */
const DOMINANT_SHARE = 0.95;

/**
 * Principal components of several curves for each subject, on domains of their own, dense or sparse
 * (Happ and Greven, 2018). Each set is fitted alone, and one small eigenproblem joins their scores.
 *
 * @example
 * const fit = multivariateFpca({ curves: { hip, knee } }, { weights: "variance" });
 * fit.sets[0].eigenfunctions; // the hip's part of each component
 * fit.predict({ curves: { hip: newHips } }).sets[1].curves; // knees, from hips alone
 */
export function multivariateFpca(
  data: JointInput,
  options: MultivariateOptions = {},
): MultivariateFit {
  checkOptions("multivariateFpca", multivariateOptions, options);
  const joint = readJoint(data);
  requireInputs("multivariateFpca", joint, [2, Infinity], false);
  const unmatched = matchWarnings(
    joint,
    3,
    "Their curves there are predicted from the other sets.",
  );

  // 1. Each set's own components and scores.
  const members = fitMembers(joint, options);
  const alone = members.map(({ univariate }) => univariate);
  // 2–3. The covariance of the weighted scores, and its eigenpairs.
  const stacked = stackScores(members, joint.ids, alone);
  const spectrum = decomposeScores(stacked, joint.complete);
  const { components, warnings } = chooseComponents(spectrum.eigenvalues, options);
  // 4. The eigenfunctions and the scores are combinations of the sets' own.
  const vectors = orientedVectors(members, spectrum.vectors, components.value);
  const model = { members, scoreCovariance: spectrum.scoreCovariance, vectors };
  const scores = combineScores(model, stacked);

  const { bootstrap } = options;
  const resampled = bootstrap
    ? multivariateBands(
        joint,
        members,
        spectrum.eigenvalues.slice(0, vectors.cols),
        partsOfEigenfunctions(members, vectors),
        { ...options, bootstrap },
      )
    : undefined;
  return new MultivariateFit({
    method: "multivariateFpca",
    ...model,
    allEigenvalues: spectrum.eigenvalues,
    ids: joint.ids,
    unmatched: joint.unmatched,
    scores,
    bands: resampled?.bands,
    tuning: { components },
    warnings: [
      ...unmatched,
      ...joint.sets.flatMap((set, j) =>
        warningsInSet(set.name, [...set.warnings, ...alone[j].warnings]),
      ),
      ...(options.weights ? [] : dominanceWarnings(members)),
      ...warnings,
      ...(resampled?.warnings ?? []),
    ],
  });
}

function dominanceWarnings(members: readonly Member[]): Warning[] {
  const variances = members.map(({ univariate }) => sum(univariate.eigenvalues));
  const j = variances.findIndex((variance) => variance > DOMINANT_SHARE * sum(variances));
  if (j < 0) return [];
  const message =
    `${show(members[j].name)} holds ${formatPercent(variances[j] / sum(variances))} of the variance, so the components ` +
    'follow it alone. If the units differ, give `weights: "variance"`.';
  return [{ code: "DOMINANT_SET", message }];
}
