// Scores that depend on each other, given every site's observations. Standardised, the evidence is
// z = Uu + e with u ~ N(0, C), and with A = I + UCUᵀ
//   E(u | z) = CUᵀA⁻¹z,   cov(u | z) = C − CUᵀA⁻¹UC.
// C is never inverted, so sites that coincide or have no data need no care.
import type { Block } from "../../bindings/block.js";
import { addScaled, addToDiagonal, scaleColumns } from "../../bindings/entries.js";
import { factorCholesky, solveLower } from "../../bindings/factor.js";
import {
  approximateInverse,
  crossCovariance,
  type Field,
  gatherEvidence,
  localCovariance,
  observeScores,
  spreadToScores,
} from "../../bindings/field.js";
import type { Multiplier } from "../../bindings/fourier.js";
import { nearestPoints } from "../../bindings/neighbours.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { extent, range, tabulate } from "../data/arrays.js";
import { CovariaError } from "../data/errors.js";
import { type Matrix, takeRows } from "../data/matrix.js";
import { subjectOfVisits } from "../data/nested.js";
import { reportProgress } from "../data/progress.js";
import { type Observed, type ScoreModel, standardize } from "../functional/scores.js";
import { conjugateGradients } from "../numeric/conjugate-gradients.js";

/** How the standardised scores at some sites depend on each other. At one site, C is the identity. */
export interface Dependence {
  /** sites × 2 */
  readonly points: Matrix;
  /** The same sites, placed so that nearer ones depend on each other more. */
  readonly proximity: Matrix;
  /** How the preconditioner runs through the sites, and on how many earlier ones it conditions each. */
  readonly sweep: { order(sites: number[]): number[]; readonly neighbours: number };
  prior(workspace: Workspace): Block;
  /** Products with C. `amongObserved` is used often, and may treat the other sites' rows as zero. */
  products(
    workspace: Workspace,
    prior: Block,
    observed: number[],
  ): { amongObserved: Multiplier; everywhere: Multiplier };
}

export interface DependentCurves {
  readonly model: ScoreModel;
  readonly observed: Observed;
  readonly dependence: Dependence;
}

/** Up to this many rows of evidence, A is factored whole and the error covariances are exact. */
const WHOLE_ROWS = 1500;
/** Beyond, sites are taken in tiles, each given the evidence of its members' nearest sites. */
const TILE_SITES = 32;
const NEAREST_SITES = 32;

/** sites × K: the conditional expectation of every score. */
export function jointScores(problem: DependentCurves): Matrix {
  return withWorkspace((workspace) => {
    const { field, explain } = prepare(workspace, problem);
    return scaleColumns(explain(field.values), problem.model.eigenvalues.map(Math.sqrt)).toMatrix();
  });
}

/** The covariance of the errors of linear combinations of all the scores, one in each row. */
export function contrastCovariance(problem: DependentCurves, contrasts: Matrix): Matrix {
  const roots = problem.model.eigenvalues.map(Math.sqrt);
  return withWorkspace((workspace) => {
    const { field, explain, everywhere } = prepare(workspace, problem);
    const weights = workspace.matrixFrom(contrasts);
    scaleColumns(weights.reshape(weights.size / roots.length, roots.length), roots);
    const errors = workspace.matrix(contrasts.rows, contrasts.cols);
    for (let k = 0; k < contrasts.rows; k++) {
      withWorkspace((scope) => {
        const [l, error] = [weights, errors].map((rows) =>
          rows.row(k).reshape(field.points.rows, roots.length),
        );
        everywhere(l, error);
        addScaled(error, explain(observeScores(field, error, scope.vector(field.values.size))), -1);
      });
    }
    return symmetricProduct(workspace, weights, errors.T).toMatrix();
  });
}

/**
 * targets × K²: each site's error covariance. Where only nearby evidence is used it is an upper
 * bound, and still at most that from the site's own observations.
 */
export function errorCovariances(problem: DependentCurves, targets: number[]): Matrix {
  const { proximity } = problem.dependence;
  const roots = problem.model.eigenvalues.map(Math.sqrt);
  const [p, observed] = [roots.length, observedSites(problem.observed)];
  return withWorkspace((workspace) => {
    const field = uploadField(workspace, problem);
    const out = workspace.matrix(targets.length, p * p);
    const factorOf = (scope: Workspace, sites: number[]): Block => {
      const factor = localCovariance(scope, field, sites);
      if (factorCholesky(factor) >= 0) throw notPositive();
      return factor;
    };
    const whole = field.values.size <= WHOLE_ROWS ? factorOf(workspace, observed) : undefined;
    const places = takeRows(proximity, targets);
    const nearest = whole
      ? undefined
      : nearestPoints(takeRows(proximity, observed), places, NEAREST_SITES).points;
    const tiles = tilesOf(places, range(targets.length));
    for (const [done, tile] of tiles.entries()) {
      reportProgress("tiles of sites", done, tiles.length);
      const members = tile.map((i) => targets[i]);
      const sites = nearest ? surroundings(tile, members, nearest, observed) : observed;
      withWorkspace((scope) => {
        const gains = solveLower(
          whole ?? factorOf(scope, sites),
          crossCovariance(scope, field, sites, members),
        );
        for (const [j, i] of tile.entries()) {
          const own = gains.columnRange(j * p, (j + 1) * p);
          out.row(i).set(addToDiagonal(product(scope, own.T, own, -1), 1).view());
        }
      });
    }
    return scaleColumns(
      out,
      tabulate(p * p, (k) => roots[k % p] * roots[Math.floor(k / p)]),
    ).toMatrix();
  });
}

/** A tile's members, and the observed sites that are among the nearest to any of them. */
function surroundings(
  tile: number[],
  members: number[],
  nearest: Int32Array,
  observed: number[],
): number[] {
  const sites = new Set(members);
  for (const i of tile) {
    for (let k = i * NEAREST_SITES; k < (i + 1) * NEAREST_SITES && nearest[k] >= 0; k++)
      sites.add(observed[nearest[k]]);
  }
  return [...sites];
}

/** Halves the points across their longer side, until each part is small. */
function tilesOf(points: Matrix, members: number[]): number[][] {
  if (members.length <= TILE_SITES) return [members];
  const [width, height] = [0, 1].map((axis) => {
    const [low, high] = extent(members.map((i) => points.data[2 * i + axis]));
    return high - low;
  });
  const axis = Number(height > width);
  const sorted = members.toSorted((i, j) => points.data[2 * i + axis] - points.data[2 * j + axis]);
  const half = sorted.length >> 1;
  return [sorted.slice(0, half), sorted.slice(half)].flatMap((part) => tilesOf(points, part));
}

export function observedSites({ offsets }: Pick<Observed, "offsets">): number[] {
  return range(offsets.length - 1).filter((i) => offsets[i + 1] > offsets[i]);
}

/** The site of each observation. */
export function siteOfEach({ offsets }: Pick<Observed, "offsets">): Int32Array {
  return subjectOfVisits({ visitOffsets: offsets });
}

function uploadField(
  workspace: Workspace,
  { model, observed, dependence }: DependentCurves,
): Field {
  return {
    ...gatherEvidence(workspace, standardize(workspace, model, observed)),
    prior: dependence.prior(workspace),
    points: workspace.matrixFrom(dependence.points),
  };
}

interface Solver {
  readonly field: Field;
  readonly everywhere: Multiplier;
  /** CUᵀA⁻¹z, in a block that the next call overwrites. */
  explain(z: Block): Block;
}

function prepare(workspace: Workspace, problem: DependentCurves): Solver {
  const { dependence } = problem;
  const field = uploadField(workspace, problem);
  const observed = observedSites(problem.observed);
  const { amongObserved, everywhere } = dependence.products(workspace, field.prior, observed);
  const precondition = preconditioner(workspace, field, dependence, observed);
  const [pull, u] = [0, 1].map(() => workspace.zeros(field.points.rows, field.rows.cols));
  const timesA: Multiplier = (w, out) => {
    amongObserved(spreadToScores(field, w, pull), u);
    addScaled(observeScores(field, u, out), w);
  };
  const explain = (z: Block): Block =>
    withWorkspace((scope) => {
      const w = conjugateGradients(scope, timesA, precondition, z);
      if (!w) throw notPositive();
      everywhere(spreadToScores(field, w, pull), u);
      return u;
    });
  return { field, everywhere, explain };
}

function preconditioner(
  workspace: Workspace,
  field: Field,
  { proximity, sweep }: Dependence,
  observed: number[],
): Multiplier {
  const [order, count] = [sweep.order([...observed]), sweep.neighbours];
  const earlier = nearestPoints(takeRows(proximity, order), "earlier", count).points;
  const lists = new Int32Array(order.length * (count + 1));
  for (let i = 0; i < order.length; i++) {
    for (let k = 0; k < count; k++) {
      const position = earlier[i * count + k];
      lists[i * (count + 1) + k] = position < 0 ? -1 : order[position];
    }
    lists[i * (count + 1) + count] = order[i];
  }
  const inverse = approximateInverse(workspace, field, lists, count + 1);
  if (!inverse) throw notPositive();
  return inverse;
}

function notPositive(): CovariaError {
  const message =
    "The fitted covariance of the observations is not positive definite in double precision: the noise " +
    "variance is too small beside the components. Give a larger `noiseVariance`.";
  return new CovariaError("SINGULAR", message);
}
