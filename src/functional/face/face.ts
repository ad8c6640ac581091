import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, isRecord } from "../../data/arrays.js";
import type { CurvesInput } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import type { TimesInput } from "../../data/times.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { basisFor } from "../../smoothing/spline/basis.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import { chooseComponents } from "../components.js";
import { componentsOnGrid, quadratureFor } from "../spline-fit.js";
import { Compressor } from "./compress.js";
import { faceScores } from "./conditional.js";
import { gapWarnings, modelWarnings, requireCurves } from "./diagnostics.js";
import { FaceFit } from "./face-fit.js";
import { fitThroughGaps } from "./imputation.js";
import { smoothMean } from "./mean.js";
import { conventionsOf, type FaceOptions, faceOptions } from "./options.js";
import { gridSmoother } from "./sandwich.js";
import {
  type BatchedCurves,
  type CurveBatch,
  type GridSource,
  type Rows,
  readBatch,
  readGrid,
  readGridSource,
} from "./source.js";

type Streamed = BatchedCurves<AsyncIterable<CurveBatch>>;

/**
 * Functional principal components of curves on one grid, by fast covariance estimation (Xiao,
 * Zipunnikov, Ruppert and Crainiceanu, 2016). The data are read once and never copied whole, and no
 * grid × grid matrix is formed. Curves may have gaps, and may arrive in batches; batches from an
 * async iterable give a promise.
 *
 * @example
 * const fit = face({ t, y }); // one curve in each row of y, NaN where missing
 * const streamed = await face({ t, batches: readBatches() });
 */
export function face(data: Streamed, options?: FaceOptions): Promise<FaceFit>;
export function face(data: CurvesInput | BatchedCurves, options?: FaceOptions): FaceFit;
export function face(
  data: CurvesInput | BatchedCurves | Streamed,
  options: FaceOptions = {},
): FaceFit | Promise<FaceFit> {
  if (isStreamed(data)) return faceOfStream(data, options);
  checkOptions("face", faceOptions, options);
  return faceOfSource(readGridSource(data), options);
}

/** `face` on checked input, for the methods that build on it. */
export function faceOfSource({ t, batches, warnings }: GridSource, options: FaceOptions): FaceFit {
  let compressor: Compressor | undefined;
  for (const batch of batches) compressor = addBatch(compressor, batch, t, options);
  return fitCompressed(compressor, options, warnings);
}

function isStreamed(data: unknown): data is Streamed {
  return isRecord(data) && isRecord(data.batches) && Symbol.asyncIterator in data.batches;
}

async function faceOfStream({ t, batches }: Streamed, options: FaceOptions): Promise<FaceFit> {
  checkOptions("face", faceOptions, options);
  let compressor: Compressor | undefined;
  let count = 0;
  for await (const batch of batches) {
    compressor = addBatch(compressor, readBatch(batch, `batch ${count++}`), t, options);
  }
  return fitCompressed(compressor, options, []);
}

/** The first batch gives the grid its length, and so settles the basis. */
function addBatch(
  started: Compressor | undefined,
  batch: Rows,
  t: TimesInput | undefined,
  options: FaceOptions,
): Compressor {
  const start = (): Compressor => {
    const { grid, order } = readGrid(t, batch.cols);
    const basis = basisFor(extent(grid), options, conventionsOf(options).intervals(grid.length));
    return new Compressor(basis, grid, order);
  };
  const compressor = started ?? start();
  compressor.add(batch);
  return compressor;
}

function fitCompressed(
  compressor: Compressor | undefined,
  options: FaceOptions,
  inputWarnings: readonly Warning[],
): FaceFit {
  if (!compressor) throw invalidInput("There are no observations: batches is empty.");
  requireCurves(compressor);
  const { basis, grid, ids, gaps, counts } = compressor;
  const conventions = conventionsOf(options);
  const weights = conventions.unitWeights ? grid.map(() => 1) : quadratureFor(basis, grid);

  // 1. The mean, from the column means.
  const means = compressor.columnMeans();
  const smoothed =
    options.center === false
      ? undefined
      : smoothMean(basis, grid, means, conventions.weighsMeans ? counts : counts.map(Math.sign));
  const mean = smoothed?.mean ?? new Float64Array(grid.length);

  return withWorkspace((workspace) => {
    // 2. The curves as Bᵀ(y − μ).
    const curves = compressor.centre(workspace, mean);
    // 3. The coordinates in which the smoother S is diagonal.
    const smoother = gridSmoother(workspace, basis, { grid, weights }, options);
    // 4. λ by pooled GCV, the eigenpairs of SK̂S, and σ²; again and again, if there are gaps.
    const model = fitThroughGaps(smoother, curves, options, conventions);
    const values = model.values.map((value) => value * curves.unit * curves.unit);
    const noiseVariance = model.noiseVariance * curves.unit * curves.unit;
    requireRepresentable(values[0]);
    // 5. How many components to keep, and each curve's scores.
    const { components, warnings } = chooseComponents(values, options);
    const onGrid = componentsOnGrid(basis, { values, coefficients: model.coefficients }, grid);
    const oriented = { ...model, coefficients: onGrid.splines.coefficients };

    return new FaceFit({
      method: "face",
      grid,
      weights,
      mean,
      ...onGrid,
      noiseVariance,
      scoreSettings: { scoring: "conditional" },
      ids,
      scores: faceScores(smoother, curves, oriented, components.value),
      design: { offsets: new Int32Array(ids.length + 1), t: new Float64Array() },
      gaps,
      iterations: model.iterations,
      converged: model.converged,
      tuning: {
        ...(smoothed && { meanLambda: smoothed.lambda }),
        lambda: searchInUnits(model.lambda, curves.unit),
        components,
      },
      warnings: [
        ...inputWarnings,
        ...gapWarnings(compressor),
        ...modelWarnings(model),
        ...warnings,
      ],
    });
  });
}
