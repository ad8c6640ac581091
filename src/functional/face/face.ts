import { withWorkspace } from "../../../bindings/workspace.js";
import { isRecord } from "../../data/arrays.js";
import type { CurvesInput } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import type { TimesInput } from "../../data/times.js";
import { Compressor } from "./compress.js";
import { faceScores } from "./conditional.js";
import { countGaps, gapWarnings, requireCurves } from "./diagnostics.js";
import { FaceFit } from "./face-fit.js";
import { Completion } from "./imputation.js";
import { type FaceOptions, faceOptions } from "./options.js";
import { estimatePopulation, faceBasis, settle } from "./population.js";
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
    return new Compressor(faceBasis(grid, options), grid, order);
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
  const { basis, grid, ids, gaps, counts } = compressor;
  const gapCounts = countGaps(grid, gaps);
  requireCurves(compressor, gapCounts, compressor.varies());

  return withWorkspace((workspace) => {
    // 1. The mean, from the column means, and the smoother.
    const setting = settle(
      workspace,
      basis,
      { grid, counts, means: compressor.columnMeans() },
      options,
    );
    // 2. The curves as Bᵀ(y − μ).
    const curves = compressor.centre(workspace, setting.mean);
    // 3. λ, the eigenpairs and σ²; again and again, if there are gaps.
    const completion = new Completion(workspace, setting.smoother, curves);
    const { parts, model } = estimatePopulation(
      setting,
      (sum) => sum(completion),
      curves.unit,
      options,
    );
    // 4. Each curve's scores.
    return new FaceFit({
      ...parts,
      ids,
      scores: faceScores(setting.smoother, curves, model, parts.tuning.components.value),
      design: { offsets: new Int32Array(ids.length + 1), t: new Float64Array() },
      gaps,
      warnings: [...inputWarnings, ...gapWarnings(compressor, gapCounts), ...parts.warnings],
    });
  });
}
