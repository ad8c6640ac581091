// From images to a few coordinates each, in an orthonormal basis that is never formed.
import type { Block } from "../../../bindings/block.js";
import { eigenMemory, symmetricEigen } from "../../../bindings/eigen.js";
import {
  clear,
  copy,
  copyInto,
  innerProduct,
  largestEntry,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import { given, type Tuning, type Warning } from "../../data/fit.js";
import { formatPercent } from "../../data/text.js";
import { numericalRank } from "../../matrix/principal-axes.js";
import { Random } from "../../numeric/random.js";
import type { Images } from "./images.js";
import { type MomentDesign, withinTrace } from "./moments.js";
import type { HdLfpcaOptions } from "./options.js";

/** Everything is in multiples of the images' unit. */
export interface Reduction {
  /** images × r */
  readonly coordinates: Block;
  /** What a smoother multiplies each coordinate by. */
  readonly gains?: Float64Array;
  /** tr Kᵂ over all voxels, unsmoothed and unclipped. */
  readonly withinTrace: number;
  /** The vectors that have these rows as their coordinates, as rows of voxels. */
  expand(workspace: Workspace, directions: Block): Block;
  readonly tuning?: Tuning;
  readonly warnings?: readonly Warning[];
}

const LARGEST_EXACT = 2000;
const DEFAULT_RANK = 300;
const DEFAULT_PASSES = 3;
/** Spare directions, which speed the convergence of the wanted ones. */
const OVERSAMPLING = 10;
const LEAST_RETAINED = 0.9;

export function reduce(
  workspace: Workspace,
  images: Images,
  design: MomentDesign,
  options: HdLfpcaOptions,
): Reduction {
  const [n, p] = [images.count, images.knownVoxels ?? Infinity];
  const { rank = Math.min(n, p) > LARGEST_EXACT ? DEFAULT_RANK : "full" } = options;
  const isExact = rank === "full" || rank >= Math.min(n - 1, p);
  const size = isExact ? Math.min(n, p) : rank + OVERSAMPLING;
  const stacked = design.z.cols * size;
  requireMemory(
    3 * n * stacked + stacked ** 2 + eigenMemory(stacked, 1),
    `Decomposing ${n} images in ${size} dimensions`,
    "Give a lower rank.",
  );
  if (!isExact) return truncated(workspace, images, design, rank, options);
  return p < n ? byVoxels(workspace, images, design) : byGram(workspace, images, design);
}

/** With fewer voxels than images, the voxels are the coordinates. */
function byVoxels(workspace: Workspace, images: Images, design: MomentDesign): Reduction {
  const coordinates = workspace.matrix(images.count, images.countVoxels());
  images.forEachCentred(({ values, start }) => {
    copyInto(coordinates.columnRange(start, start + values.cols), values);
  });
  requireVariation(images, innerProduct(coordinates, coordinates));
  return { coordinates, withinTrace: withinTrace(design, coordinates), expand: copy };
}

/** With YYᵀ = USUᵀ, the rows of US^½ are lossless coordinates in the basis YᵀUS^−½. */
function byGram(workspace: Workspace, images: Images, design: MomentDesign): Reduction {
  const gram = workspace.zeros(images.count, images.count);
  images.forEachCentred(({ values }) => addProduct(gram, values, values.T, 1, "lower"));
  requireVariation(images, largestEntry(gram));
  const { values, vectors } = symmetricEigen(workspace, mirrorLower(gram));
  const kept = values.subarray(0, numericalRank(values));
  const axes = vectors.rowRange(0, kept.length);
  const coordinates = transposed(workspace, scaleRows(axes, kept.map(Math.sqrt)));
  scaleRows(
    axes,
    kept.map((value) => 1 / value),
  );
  return {
    coordinates,
    withinTrace: withinTrace(design, coordinates),
    expand: combining(images, axes),
  };
}

/**
 * The leading singular vectors by subspace iteration from a random start (Halko, Martinsson and
 * Tropp, 2011). Each pass multiplies by YYᵀ without forming it.
 */
function truncated(
  workspace: Workspace,
  images: Images,
  design: MomentDesign,
  rank: number,
  { passes = DEFAULT_PASSES, seed, rank: asked }: HdLfpcaOptions,
): Reduction {
  const n = images.count;
  const size = Math.min(rank + OVERSAMPLING, n);
  const basis = workspace.matrix(size, n);
  const image = workspace.matrix(size, n).set(new Random(seed).normals(size * n));
  let [squares, trace] = [0, 0];
  for (let pass = 0; pass < passes; pass++) {
    withWorkspace((scope) => void copyInto(basis, factorLq(scope, image).q));
    clear(image);
    images.forEachCentred(({ values }, scope) => {
      addProduct(image, product(scope, basis, values), values.T);
      if (pass > 0) return;
      squares += innerProduct(values, values);
      trace += withinTrace(design, values);
    });
    requireVariation(images, squares);
  }
  const ritz = symmetricEigen(workspace, symmetricProduct(workspace, basis, image.T));
  const kept = ritz.values.subarray(0, Math.min(rank, numericalRank(ritz.values)));
  const mixing = scaleRows(
    ritz.vectors.rowRange(0, kept.length),
    kept.map((value) => value ** -0.5),
  );
  const coordinates = product(workspace, image.T, mixing.T);
  const retained = innerProduct(coordinates, coordinates) / squares;
  const message =
    `The ${kept.length} singular vectors that were kept hold ${formatPercent(retained)} of the ` +
    "variance, and the shares explained leave out the rest. Unless that is noise, raise rank.";
  return {
    coordinates,
    withinTrace: trace,
    expand: combining(images, product(workspace, mixing, basis)),
    tuning: { rank: asked === undefined ? { value: rank, rule: "size" } : given(rank) },
    warnings: retained < LEAST_RETAINED ? [{ code: "TRUNCATED", message }] : [],
  };
}

/** Row k of `weights` combines the images into basis vector k. One more pass forms those wanted. */
function combining(images: Images, weights: Block): Reduction["expand"] {
  return (workspace, directions) => {
    const voxels = images.countVoxels();
    const job = `Forming ${directions.rows} eigenimages`;
    requireMemory(3 * directions.rows * voxels, job, "Keep fewer components.");
    const vectors = workspace.zeros(directions.rows, voxels);
    const mixing = product(workspace, directions, weights);
    images.forEachCentred(({ values, start }) =>
      addProduct(vectors.columnRange(start, start + values.cols), mixing, values),
    );
    return vectors;
  };
}

/** `squares` is any sum of squares of the centred images. */
export function requireVariation({ unit }: Images, squares: number): void {
  if (unit === 0) throw insufficientData("Every image is the same, so there is no covariance.");
  if (!Number.isFinite(squares))
    throw invalidInput(
      "Later voxels dwarf the first ones, and their squares overflow. Rescale them.",
    );
}
