// Moments of the units' curves on a common grid, from pairs of units that lie far apart.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  columnDots,
  copy,
  multiplyEntries,
  scale,
  scaleRows,
  selectRows,
} from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import {
  type Binned,
  binUnits,
  farDifferences,
  farPartners,
  type Pairing,
  type PairStatistics,
  pairStatistics,
} from "../../../bindings/unit-pairs.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, extent, median, range, sum, tabulate } from "../../data/arrays.js";
import { type Curves, observationsIn } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import { formatNumber } from "../../data/text.js";
import { resolveGrid } from "../../functional/components.js";
import { quantile } from "../../numeric/bootstrap.js";
import type { UnitOptions } from "./options.js";
import type { Units } from "./units.js";

const FEWEST_TIMES = 4;
const MOST_BINS = 200;
/** Distances on a lattice are equal only to rounding. */
export const TIE = 1e-9;

/** The times themselves if units mostly share them, and otherwise about as many bins as a unit has points. */
export function commonGrid(
  { times }: Units,
  curves: Curves,
  option: UnitOptions["grid"],
): Float64Array {
  const typical = median(observationsIn(curves).filter((count) => count > 0));
  const isShared = times.length <= Math.min(2.5 * typical, MOST_BINS);
  const bins = Math.min(Math.max(Math.floor(typical), FEWEST_TIMES), MOST_BINS);
  if (times.length < FEWEST_TIMES)
    throw insufficientData(
      `Telling curves from noise takes ${FEWEST_TIMES} distinct times, and there are ${times.length}.`,
    );
  const grid = resolveGrid(option ?? (isShared ? times.slice().sort() : bins), ...extent(times));
  if (grid.length >= FEWEST_TIMES) return grid;
  throw insufficientData(
    `Telling curves from noise takes a grid of ${FEWEST_TIMES} points. Raise grid.`,
  );
}

/** For each point, the nearest grid point of its response. */
export function cellsOf({ times, responses }: Units, grid: Float64Array): number[] {
  const edges = tabulate(grid.length - 1, (g) => (grid[g] + grid[g + 1]) / 2);
  const nearest = Array.from(times, (t) => countLeading(edges, (edge) => edge < t));
  return range(responses).flatMap((p) => nearest.map((g) => p * grid.length + g));
}

export function chooseCutoff({ distances }: Units, { cutoff, spatial = true }: UnitOptions): Tuned {
  if (!spatial) return { value: 0, rule: "no spatial effects" };
  if (cutoff !== undefined) return given(cutoff);
  const apart = distances.filter((distance) => distance > 0);
  if (apart.length === 0)
    throw insufficientData(
      "The units of each subject are all at one place. Check coordinates, or set spatial to false.",
    );
  return { value: quantile(apart, 0.25) * (1 + TIE), rule: "lower quartile" };
}

/** Each is cells × cells, with NaN where no data bear on an entry. */
export interface UnitMoments {
  /** The mean of eeᵀ/2 over the differences of far pairs: K^W + Cov(U) + noise. */
  readonly far: Matrix;
  /**
   * With gaps, the mean of (eₛ − eₜ)²/4. The entries of `far` then rest on different pairs, whose
   * errors swamp the noise on its diagonal; but eₛ − eₜ is small wherever s is near t.
   */
  readonly semivariances?: Matrix;
  readonly between: Matrix;
  /** For each cell, the share of the noise variance that is left after binning. */
  readonly noiseShares: Float64Array;
  /** Whether every unit has a value in every cell. */
  readonly isComplete: boolean;
  readonly pairs: PairStatistics;
}

/**
 * K^Z is the total covariance less `far` for one response (Staicu et al., 2010), and the mean product
 * of far partners for two (Tidemann-Miller, 2014).
 */
export function unitMoments(
  units: Units,
  grid: Float64Array,
  cutoff: number,
  unbiased: boolean,
): UnitMoments {
  const [count, cells] = [units.labels.length, units.responses * grid.length];
  requireMemory(8 * count * cells + 16 * cells ** 2, `Binning ${count} units`, "Lower grid.");
  return withWorkspace((scope) => {
    const { reciprocals, ...binned } = binUnits(scope, units, cellsOf(units, grid), cells);
    const { y, mask } = binned;
    const filled = columnDots(mask);
    const isComplete = sum(filled) === mask.size;
    const pairing = {
      starts: scope.indicesFrom(units.visitOffsets),
      distances: scope.vectorFrom(units.distances),
      cutoff,
    };
    centreByGroup(units, binned);
    const pairs = pairStatistics(pairing, binned, units.responses);
    if (pairs.farCount === 0)
      throw insufficientData(
        `No two units of a subject are ${formatNumber(cutoff)} or more apart. Lower cutoff.`,
      );

    // A mean product is a sum over the values, divided by the same sum over the mask.
    const meanOf = (total: (x: Block) => Block): Block =>
      divide(total(y), isComplete ? total(mask.columnRange(0, 1)) : total(mask));
    const partnered =
      (within: Pairing) =>
      (x: Block): Block =>
        symmetricProduct(
          scope,
          x.T,
          farPartners(scope, within, x.isContiguous ? x : copy(scope, x)),
        );
    const squared = (x: Block): Block => symmetricProduct(scope, x.T, x);

    const [products, contrasts, counts] = isComplete ? [] : farDifferences(scope, pairing, binned);
    const far = isComplete ? completeFar(scope, pairing, binned) : divide(products, counts);
    const semivariances = isComplete ? undefined : divide(contrasts, counts).toMatrix();
    const between =
      units.responses === 1 ? addScaled(meanOf(squared), far, -1) : meanOf(partnered(pairing));
    if (unbiased) {
      // Centring takes away groups/subjects of the covariance of the subjects' mean curves.
      const ofMeans = meanOf((x) => addScaled(partnered({ ...pairing, cutoff: 0 })(x), squared(x)));
      addScaled(between, ofMeans, units.groups.length / (units.ids.length - units.groups.length));
    }
    const noiseShares = reciprocals.map((total, c) => total / filled[c]);
    return {
      far: far.toMatrix(),
      semivariances,
      between: between.toMatrix(),
      noiseShares,
      isComplete,
      pairs,
    };
  });
}

/** Entry by entry and in place, or by one count for all. */
function divide(sums: Block, counts: Block): Block {
  if (counts.size === 1) return scale(sums, 1 / counts.view()[0]);
  const by = counts.toArray();
  return sums.set(sums.toArray().map((total, k) => (by[k] > 0.5 ? total / by[k] : Number.NaN)));
}

/** Yᵀ(D − A)Y over the number of ordered pairs, for the Laplacian D − A of the graph of far pairs. */
function completeFar(workspace: Workspace, pairing: Pairing, { y, mask }: Binned): Block {
  const degrees = farPartners(
    workspace,
    pairing,
    copy(workspace, mask.columnRange(0, 1)),
  ).toArray();
  const image = addScaled(
    scaleRows(copy(workspace, y), degrees),
    farPartners(workspace, pairing, y),
    -1,
  );
  return symmetricProduct(workspace, y.T, image, 1 / sum(degrees));
}

/** groups × cells: the pointwise means, and zero where a group has no value. */
export function pointwiseMeans(workspace: Workspace, units: Units, { y, mask }: Binned): Block {
  const members = workspace.zeros(units.groups.length, y.rows);
  const entries = members.view();
  subjectOfVisits(units).forEach((i, j) => {
    entries[units.groupOf[i] * y.rows + j] = 1;
  });
  const counts = product(workspace, members, mask).toArray();
  const sums = product(workspace, members, y);
  return sums.set(sums.toArray().map((total, k) => total / Math.max(counts[k], 1)));
}

function centreByGroup(units: Units, binned: Binned): void {
  withWorkspace((scope) => {
    const groups = subjectOfVisits(units).map((i) => units.groupOf[i]);
    const means = selectRows(scope, pointwiseMeans(scope, units, binned), groups);
    multiplyEntries(addScaled(binned.y, means, -1), binned.mask);
  });
}
