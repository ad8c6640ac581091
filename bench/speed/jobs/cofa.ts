import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../../src/data/arrays.js";
import type { SearchCurve } from "../../../src/data/fit.js";
import { type JointInput, readJoint } from "../../../src/data/joint.js";
import { cofa, type Matrix, sparseCofa } from "../../../src/index.js";
import { takeSample } from "../../../src/multivariate/cofa/sample.js";
import { reduce } from "../../../src/multivariate/cofa/selection.js";
import { searchPenalties } from "../../../src/multivariate/cofa/two-way-search.js";
import { crossOf, splitsOf } from "../../../src/multivariate/cofa/validation.js";
import { factorData } from "../../cofa-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

/** The peer starts from the curves' coordinates and our folds. Our times are those of whole fits. */
function peerInputs(
  data: JointInput,
  repeats: number,
): { x: Matrix; z: Matrix; splits: number[][][] } {
  return withWorkspace((scope) => {
    const sample = takeSample(scope, readJoint(data), {});
    const splits = [...splitsOf(sample, repeats, {})];
    return { x: sample.x.toMatrix(), z: sample.z.toMatrix(), splits };
  });
}

function rankSearch(): Row {
  const { data } = factorData({ subjects: 200, snr: 5 });
  const ours = timed(() => {
    const { rankPenalty, rank } = cofa(data).tuning;
    return [Math.log(rankPenalty.value), rank.value, ...(rankPenalty.search as SearchCurve).scores];
  });
  const theirs = runPeer("cofa.py", peerInputs(data, 100));
  const job = "CoFA, 100 penalties × 5 folds × 100 repeats, n = 200, p = 20";
  return compare({ job, ours, theirs, tolerance: 1e-9, target: 50 });
}

function twoWaySearch(): Row {
  const { data } = factorData({ subjects: 200, snr: 5, isSparse: true });
  const { seconds } = timed(() => sparseCofa(data));
  const { rankPenalty, groupPenalty, losses } = withWorkspace((scope) => {
    const sample = takeSample(scope, readJoint(data), {});
    const cross = crossOf(scope, sample);
    return searchPenalties(sample, cross, reduce(scope, cross), {});
  });
  const [ranks, groups] = [rankPenalty, groupPenalty].map(
    ({ search }) => (search as SearchCurve).candidates,
  );
  // A lattice that spreads evenly over both penalties.
  const cells = range(16).map((k) => [(13 * k + 5) % ranks.length, 2 * k]);
  const pairs = cells.map(([i, j]) => [ranks[i], groups[j]]);
  const ours = { seconds, result: cells.map(([i, j]) => losses[j * ranks.length + i]) };
  const theirs = runPeer("cofa.py", { ...peerInputs(data, 1), pairs, cells: losses.length });
  const job = "Sparse CoFA, 31 × 31 penalties × 5 folds, n = 200, 5 sets, p = 40";
  return compare({ job, ours, theirs, tolerance: 1e-3, target: 10 });
}

export default function benchmark(): Row[] {
  return [rankSearch(), twoWaySearch()];
}
