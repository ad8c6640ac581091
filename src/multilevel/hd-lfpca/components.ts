// The eigenpairs of Kˣ and Kᵂ in the reduced coordinates, and the white noise.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import { addToDiagonal, copy, copyInto, scaleColumns } from "../../../bindings/entries.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, dot, sum } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import { type ComponentChoice, chooseComponents } from "../../functional/components.js";
import { rankTolerance } from "../../matrix/principal-axes.js";
import { leadingEigen } from "../../numeric/eigh.js";
import { atLevel, eachLevel, type LevelName } from "../components.js";
import type { Levels } from "../scores.js";
import { type MomentDesign, momentCovariances } from "./moments.js";
import type { HdLfpcaOptions } from "./options.js";
import type { Reduction } from "./reduction.js";

export interface ReducedLevel extends ComponentChoice {
  /** Those of the components that are kept. */
  readonly eigenvalues: Float64Array;
  /** Their eigenvectors, one a row. Between subjects, each term has a stretch of the row. */
  readonly vectors: Block;
  /** The sum of all positive eigenvalues. */
  readonly variance: number;
}

const DEFAULT_EXPLAINED = 0.9;
/** A spectrum is flat if that share takes more components than this, and than a quarter of the images. */
const FEWEST_FLAT = 20;

/** `known` is the noise variance, if that is given, in the reduction's units. */
export function decompose(
  workspace: Workspace,
  design: MomentDesign,
  { coordinates, gains, withinTrace }: Reduction,
  { voxels, known }: { readonly voxels: number; readonly known: number | undefined },
  options: HdLfpcaOptions,
): Levels<ReducedLevel> & { noiseVariance: number; warnings: Warning[] } {
  const smoothed = gains ? scaleColumns(copy(workspace, coordinates), gains) : coordinates;
  const covariances = momentCovariances(workspace, design, smoothed);
  const { within } = covariances;
  let noiseVariance = known ?? 0;
  if (gains) {
    // Smoothing takes the noise from σ²I to σ²S², and so takes σ²(voxels − tr S²) from the trace.
    const lost = withinTrace - sum(within.diagonal().toArray());
    noiseVariance = Math.max(lost / Math.max(voxels - dot(gains, gains), 1), 0);
    addToDiagonal(
      within,
      gains.map((gain) => -noiseVariance * gain ** 2),
    );
  }
  const spectra = eachLevel((name) =>
    withWorkspace((scope) => symmetricEigen(scope, copy(scope, covariances[name]), 0).values),
  );
  const largest = Math.max(spectra.between[0], spectra.within[0]);
  const above = (name: LevelName, floor: number): Float64Array => {
    const values = spectra[name].map((value) => value - floor);
    const tolerance = rankTolerance(largest, values.length);
    return values.slice(
      0,
      countLeading(values, (value) => value > tolerance),
    );
  };
  const isLowRank = !gains && known === undefined;
  const positive = {
    between: above("between", 0),
    within: above("within", gains ? 0 : noiseVariance),
  };
  // In many voxels, white noise has a large eigenvalue for each image, and a share of variance counts them.
  const isDefault = (name: LevelName): boolean =>
    (atLevel(options.components, name) ?? atLevel(options.explained, name)) === undefined;
  const plain = chooseComponents(positive.within, { explained: DEFAULT_EXPLAINED }).components
    .value;
  const isFlat =
    !gains &&
    plain > Math.max(FEWEST_FLAT, coordinates.rows / 4) &&
    (isDefault("between") || isDefault("within"));
  const rank = isFlat ? signalRank(coordinates, voxels) : undefined;
  const choose = (name: LevelName, values: Float64Array): ComponentChoice =>
    chooseComponents(isDefault(name) ? values.subarray(0, rank) : values, {
      components: atLevel(options.components, name),
      explained: atLevel(options.explained, name) ?? DEFAULT_EXPLAINED,
    });
  const choices = {
    between: choose("between", positive.between),
    within: choose("within", positive.within),
  };
  if (isLowRank) {
    // The noise is what the kept components leave of the trace, spread over the other directions.
    const kept = positive.within.subarray(0, choices.within.components.value);
    const spare = voxels - kept.length;
    noiseVariance = spare > 0 ? Math.max((withinTrace - sum(kept)) / spare, 0) : 0;
    positive.within = above("within", noiseVariance);
    if (positive.within.length < kept.length) choices.within = choose("within", positive.within);
  }
  const levels = eachLevel((name): ReducedLevel => {
    const count = choices[name].components.value;
    const vectors = workspace.matrix(count, covariances[name].cols);
    if (count > 0)
      withWorkspace(
        (scope) => void copyInto(vectors, leadingEigen(scope, covariances[name], count).vectors),
      );
    const eigenvalues = positive[name].slice(0, count);
    return { ...choices[name], eigenvalues, vectors, variance: sum(positive[name]) };
  });
  return { ...levels, noiseVariance, warnings: rank ? [flatSpectrumWarning(plain, rank)] : [] };
}

/**
 * How many singular values of the images stand out from white noise: those above ω times their
 * median, by the optimal threshold of Gavish and Donoho (2014). At least one.
 */
function signalRank(coordinates: Block, voxels: number): number {
  const values = withWorkspace(
    (scope) => symmetricEigen(scope, symmetricProduct(scope, coordinates.T, coordinates), 0).values,
  );
  const aspect = Math.min(coordinates.rows / voxels, voxels / coordinates.rows);
  const omega = 0.56 * aspect ** 3 - 0.95 * aspect ** 2 + 1.82 * aspect + 1.43;
  return Math.max(
    1,
    countLeading(values, (value) => value > omega ** 2 * values[values.length >> 1]),
  );
}

function flatSpectrumWarning(count: number, rank: number): Warning {
  const message =
    `The variation within subjects would take ${count} components, as white noise does. Only the ` +
    `${rank} that stand out from such noise were counted. To choose otherwise, give components.`;
  return { code: "FLAT_SPECTRUM", message };
}
