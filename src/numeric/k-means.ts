// Lloyd's algorithm from k-means++ starts (Arthur and Vassilvitskii, 2007).
import type { Block } from "../../bindings/block.js";
import { copyInto } from "../../bindings/entries.js";
import { assignToCentres, moveCentres } from "../../bindings/groups.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { countLeading, extent, prefixSums, sum } from "../data/arrays.js";
import { insufficientData } from "../data/errors.js";
import type { OptionSpec } from "../data/options.js";
import { reportProgress } from "../data/progress.js";
import type { Random } from "./random.js";

export interface Clustering {
  /** Each point's cluster, numbered by first member. */
  readonly labels: Int32Array;
  /** The sum of squared distances to the centres. */
  readonly inertia: number;
}

export const startsOption: OptionSpec = {
  accepts: [{ type: "number", integer: true, min: 1, max: 1e4 }],
  help: "k-means++ starts to try",
};

const MAX_ITERATIONS = 300;

/** The best of several runs on the rows of `points`. */
export function kMeans(points: Block, count: number, random: Random, starts = 1): Clustering {
  let best = runOnce(points, count, random);
  for (let start = 1; start < starts; start++) {
    reportProgress("starts", start, starts);
    const next = runOnce(points, count, random);
    if (next.inertia < best.inertia) best = next;
  }
  return best;
}

/** Renames any labels 0, 1, … in the order of their first appearance. */
export function numberByFirstMember<Label>(labels: ArrayLike<Label>): Int32Array {
  const numbers = new Map<Label, number>();
  return Int32Array.from(labels, (label) => {
    if (!numbers.has(label)) numbers.set(label, numbers.size);
    return numbers.get(label) as number;
  });
}

export function groupSizes(labels: Int32Array): Float64Array {
  const sizes = new Float64Array(extent(labels)[1] + 1);
  for (const label of labels) sizes[label]++;
  return sizes;
}

function runOnce(points: Block, count: number, random: Random): Clustering {
  return withWorkspace((scope) => {
    const centres = seedCentres(scope, points, count, random);
    const [labels, distances] = [scope.indices(points.rows), scope.vector(points.rows)];
    assignToCentres(points, centres, labels, distances);
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      const empty = moveCentres(points, centres, labels).indexOf(0);
      if (empty >= 0) {
        const farthest = distances.view().indexOf(extent(distances.view())[1]);
        copyInto(centres.row(empty), points.row(farthest));
      }
      if (assignToCentres(points, centres, labels, distances) === 0) break;
    }
    return { labels: numberByFirstMember(labels.view()), inertia: sum(distances.view()) };
  });
}

/** Each centre is a point, drawn in proportion to its squared distance from those before. */
function seedCentres(workspace: Workspace, points: Block, count: number, random: Random): Block {
  const centres = workspace.matrix(count, points.cols);
  const [labels, distances] = [workspace.indices(points.rows), workspace.vector(points.rows)];
  const nearest = new Float64Array(points.rows).fill(Infinity);
  copyInto(centres.row(0), points.row(random.integer(points.rows)));
  for (let k = 1; k < count; k++) {
    assignToCentres(points, centres.row(k - 1), labels, distances);
    const latest = distances.view();
    for (let i = 0; i < nearest.length; i++) nearest[i] = Math.min(nearest[i], latest[i]);
    const totals = prefixSums(nearest);
    if (totals[points.rows] === 0) {
      throw insufficientData(
        `The data hold only ${k} distinct points for ${count} groups. Ask for fewer.`,
      );
    }
    const drawn = random.uniform() * totals[points.rows];
    copyInto(centres.row(k), points.row(countLeading(totals, (total) => total < drawn) - 1));
  }
  return centres;
}
