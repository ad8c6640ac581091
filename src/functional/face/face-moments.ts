// FACE on shards: a pass for the column means, and one for the scatter of the curves about the mean.
import { withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import type { CurvesInput } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { ShardedMoments } from "../shards/sharded-moments.js";
import { type Over, requireSameGrid } from "../shards/sums.js";
import { withoutSubjects } from "../shards/totals.js";
import { Compressor } from "./compress.js";
import {
  countGaps,
  type GapCounts,
  gapWarnings,
  repeatWarnings,
  requireCurves,
} from "./diagnostics.js";
import { FaceFit } from "./face-fit.js";
import { Completion } from "./imputation.js";
import { type FaceOptions, faceOptions } from "./options.js";
import { estimatePopulation, faceBasis, settle } from "./population.js";
import { type Rows, readGrid, readGridSource, refuseBatches } from "./source.js";

interface Shard {
  readonly rows: Rows;
  readonly grid: Float64Array;
  readonly order?: readonly number[];
  readonly warnings: readonly Warning[];
}

/**
 * `face` over shards of curves on one grid: in two passes, and with gaps one more for each
 * iteration. See `ShardedMoments`.
 */
export class FaceMoments extends ShardedMoments<CurvesInput, Shard, FaceOptions, FaceFit> {
  constructor(options: FaceOptions = {}) {
    super({ name: "faceMoments", options: faceOptions, read, estimate }, options);
  }
}

function read(data: CurvesInput): { shard: Shard; curves: number } {
  const { t, batches, warnings } = readGridSource(refuseBatches(data));
  const [rows] = batches;
  return { shard: { rows, ...readGrid(t, rows.cols), warnings }, curves: rows.rows };
}

function estimate(overShards: Over<Shard>, options: FaceOptions): FaceFit {
  // 1. The mean, from the column means.
  const survey = overShards((shard) => surveyShard(shard, options));
  const { same, counts, gaps, least, greatest } = survey;
  const { grid } = same;
  const varies = survey.varying > 0 || least.means.some((mean, j) => mean < greatest.means[j]);
  requireCurves({ grid, counts }, gaps, varies);
  const basis = faceBasis(grid, options);
  const means = survey.sums.map((total, j) => total / counts[j]);

  return withWorkspace((workspace) => {
    const setting = settle(workspace, basis, { grid, counts, means }, options);
    // 2. Each shard's curves as Bᵀ(y − μ), all in one unit.
    const unit = unitOf(greatest.size);
    const over: Over<Completion> = (sum) =>
      overShards(({ rows, order, grid: own }) => {
        requireSameGrid(grid, own);
        const compressor = new Compressor(basis, grid, order, unit);
        compressor.add(rows);
        const curves = compressor.centre(workspace, setting.mean);
        return sum(new Completion(workspace, setting.smoother, curves));
      });
    // 3. The components.
    const { parts } = estimatePopulation(setting, over, unit, options);
    const totals = { subjects: gaps.curves, curves: gaps.curves, observations: sum(counts) };
    return new FaceFit({
      ...parts,
      ...withoutSubjects(totals, parts.tuning.components.value),
      gaps: [],
      warnings: [
        ...repeatWarnings(survey.repeating),
        ...gapWarnings({ grid, counts }, gaps),
        ...parts.warnings,
      ],
    });
  });
}

interface Survey {
  readonly same: { readonly grid: Float64Array };
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  readonly gaps: GapCounts;
  /** The shards whose own curves differ, and those that have a time twice. */
  readonly varying: number;
  readonly repeating: number;
  readonly least: { readonly means: Float64Array };
  readonly greatest: { readonly means: Float64Array; readonly size: number };
}

function surveyShard({ rows, grid, order, warnings }: Shard, options: FaceOptions): Survey {
  const compressor = new Compressor(faceBasis(grid, options), grid, order);
  compressor.add(rows);
  const { counts, unit } = compressor;
  const means = compressor.columnMeans();
  const meansOr = (none: number): Float64Array => means.map((mean, j) => (counts[j] ? mean : none));
  return {
    same: { grid },
    counts,
    sums: meansOr(0).map((mean, j) => mean * counts[j]),
    gaps: countGaps(grid, compressor.gaps),
    varying: Number(compressor.varies()),
    repeating: warnings.length,
    least: { means: meansOr(Infinity) },
    greatest: { means: meansOr(-Infinity), size: unit },
  };
}
