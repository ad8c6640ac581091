import {
  type Curves,
  type CurvesInput,
  type DenseCurves,
  isDenseInput,
  readCurves,
} from "../data/curves.js";
import { readMatrix } from "../data/matrix.js";
import { checkOptions, type OptionTable } from "../data/options.js";
import { counted, formatNumber, formatPercent } from "../data/text.js";
import { seedOption } from "../numeric/random.js";
import { type ComponentOptions, componentOptions } from "./components.js";
import { distinctTimes } from "./design.js";
import { face, faceOfSource } from "./face/face.js";
import { placeOnGrid } from "./face/source.js";
import { FpcaFit } from "./fpca-fit.js";
import { PaceFit, paceParts } from "./pace/pace.js";

export interface FpcaOptions extends ComponentOptions {
  /** For the folds that choose PACE's bandwidths. Default 1. */
  seed?: number;
}

export const fpcaOptions: OptionTable<FpcaOptions> = { ...componentOptions, seed: seedOption };

/** How the observations fill the table of subjects × distinct times. */
interface Layout {
  readonly subjects: number;
  readonly times: number;
  readonly observations: number;
  readonly isWeighted: boolean;
}

/** FACE smooths each curve by itself, so it wants most of a grid that is not too short. */
const LEAST_FILLED = 0.5;
const FEWEST_TIMES = 8;
const FOLDS = 5;

/**
 * Functional principal components, by the method that suits the design: `face` for curves on a
 * common grid, and otherwise `pace`. The smoothing is chosen from the data. The result is that
 * method's own fit: `method` says which, and `reason` why.
 *
 * @example
 * const fit = fpca({ id, t, y });
 * console.log(fit.reason);
 */
export function fpca(data: CurvesInput, options: FpcaOptions = {}): FpcaFit {
  checkOptions("fpca", fpcaOptions, options);
  const { seed, ...shared } = options;
  // A matrix of curves is only counted, since reading it as observations would triple its size.
  const curves = isDenseInput(data) ? undefined : readCurves(data);
  const layout = curves ? layoutOfCurves(curves) : layoutOfMatrix(data as DenseCurves);

  const obstacle = obstacleToFace(layout);
  if (!obstacle) {
    const reason = `FACE with pooled GCV, because the curves fill ${filledShare(layout)} of a common grid of ${layout.times} times.`;
    return FpcaFit.withReason(
      curves ? faceOfSource(placeOnGrid(curves), shared) : face(data, shared),
      reason,
    );
  }
  const folds = Math.max(2, Math.min(FOLDS, layout.subjects));
  const parts = paceParts(curves ?? readCurves(data), {
    ...shared,
    bandwidth: "auto",
    folds,
    seed,
  });
  return new PaceFit({
    ...parts,
    reason: `PACE with cross-validated bandwidths, because ${obstacle}.`,
  });
}

function obstacleToFace(layout: Layout): string | undefined {
  const { subjects, times, observations, isWeighted } = layout;
  if (isWeighted) return "the observations have weights";
  if (times < FEWEST_TIMES) return `the curves have only ${counted(times, "distinct time")}`;
  if (observations >= LEAST_FILLED * subjects * times) return undefined;
  const each = formatNumber(observations / subjects, 2);
  return `a subject has on average ${each} of the ${times} distinct times (${filledShare(layout)})`;
}

function filledShare({ subjects, times, observations }: Layout): string {
  return formatPercent(Math.min(1, observations / (subjects * times)));
}

function layoutOfCurves(curves: Curves): Layout {
  const { ids, t, weights } = curves;
  return {
    subjects: ids.length,
    times: distinctTimes(curves).length,
    observations: t.length,
    isWeighted: Boolean(weights),
  };
}

function layoutOfMatrix({ y }: DenseCurves): Layout {
  const { rows, cols, data } = readMatrix(y, "y");
  let observations = 0;
  for (let k = 0; k < data.length; k++) if (!Number.isNaN(data[k])) observations++;
  return { subjects: rows, times: cols, observations, isWeighted: false };
}
