// Multilevel FACE on shards: a pass for the means, one for the two scatters, and one for the noise.
import { withWorkspace } from "../../../bindings/workspace.js";
import { insufficientData } from "../../data/errors.js";
import type { NestedInput } from "../../data/nested.js";
import type { Id } from "../../data/subjects.js";
import { repeatWarnings } from "../../functional/face/diagnostics.js";
import { refuseBatches } from "../../functional/face/source.js";
import { ShardedMoments } from "../../functional/shards/sharded-moments.js";
import { type Over, requireSameGrid } from "../../functional/shards/sums.js";
import { noScores } from "../../functional/shards/totals.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { eachLevel } from "../components.js";
import { MultilevelFit } from "../multilevel-fit.js";
import { type CompressedVisits, compressVisits } from "./compress.js";
import { obstacleToFace } from "./design.js";
import { type MfpcaOptions, mfpcaOptions } from "./options.js";
import { estimateLevels, settle } from "./population.js";
import { sourceOnGrid } from "./route.js";
import type { VisitSource } from "./source.js";
import {
  type Columns,
  MOST_LABELS,
  type Overview,
  type Survey,
  surveyVisits,
  type VisitCounts,
} from "./survey.js";
import { weighVisits } from "./weights.js";

interface Shard {
  readonly source: VisitSource;
  readonly survey: Survey;
}

/**
 * `mfpca` over shards of subjects, each with all its visits: in three passes, and with gaps one more
 * for each iteration. See `ShardedMoments`.
 */
export class MfpcaMoments extends ShardedMoments<NestedInput, Shard, MfpcaOptions, MultilevelFit> {
  constructor(options: MfpcaOptions = {}) {
    super({ name: "mfpcaMoments", options: mfpcaOptions, read, estimate }, options);
  }
}

function read(
  data: NestedInput,
  { twoWay = true }: MfpcaOptions,
): { shard: Shard; curves: number } {
  const source = sourceOnGrid(refuseBatches(data));
  const survey = surveyVisits(source, twoWay);
  return { shard: { source, survey }, curves: survey.visitOf.length };
}

function estimate(overShards: Over<Shard>, options: MfpcaOptions): MultilevelFit {
  // 1. μ and η, from the column means.
  const sums = overShards(surveySums);
  const overview = overviewOf(sums);
  const { counts, unit, overall } = overview;
  const setting = settle(overview, options);
  const obstacle = obstacleToFace(
    overall.counts.filter(Boolean).length,
    counts.observations / counts.visits,
  );
  if (obstacle)
    throw insufficientData(
      `On shards mfpca needs dense visits, but ${obstacle}. Use \`sparseMfpca\` on one machine.`,
    );

  return withWorkspace((workspace) => {
    // 2. Each shard's residuals as Bᵀy, under the weights and in the unit of all the visits.
    const over: Over<CompressedVisits> = (sum) =>
      overShards(({ source, survey }) => {
        requireSameGrid(overview.grid, survey.grid);
        const weights = weighVisits(survey, counts, options);
        return sum(compressVisits(workspace, source, { ...survey, unit }, { ...setting, weights }));
      });
    // 3. The components of both levels.
    const { parts, components, kept } = estimateLevels(workspace, overview, setting, over, options);
    return new MultilevelFit({
      ...parts,
      ...eachLevel((name) => ({ allComponents: components[name], scores: noScores(kept[name]) })),
      nesting: { ids: [], visitOffsets: Int32Array.of(0), labels: [] },
      design: { gaps: [] },
      totals: {
        subjects: sums.subjects,
        curves: sums.visits,
        observations: counts.observations,
      },
      warnings: [...repeatWarnings(sums.repeating), ...parts.warnings],
    });
  });
}

/** A survey whose column sums count from zero, so that they add. */
interface SurveySums {
  readonly same: { readonly grid: Float64Array };
  /** With or without a value. */
  readonly subjects: number;
  readonly visits: number;
  readonly counts: VisitCounts;
  readonly overall: Columns;
  /** By the label's JSON, which tells 1 from "1". */
  readonly byLabel: Readonly<Record<string, Columns>>;
  /** The shards that keep no label's columns, and those that have a time twice. */
  readonly unlabelled: number;
  readonly repeating: number;
  readonly least: { readonly origin?: number };
  readonly greatest: { readonly origin?: number; readonly unit?: number };
}

function surveySums({ source, survey }: Shard): SurveySums {
  const { grid, counts, overall, byLabel, origin, unit } = survey;
  const fromZero = (columns: Columns): Columns => shifted(columns, origin || 0);
  const labelled = Array.from(byLabel, ([label, own]) => [JSON.stringify(label), fromZero(own)]);
  const hasValues = counts.observations > 0;
  return {
    same: { grid },
    subjects: survey.nesting.ids.length,
    visits: survey.visitOf.length,
    counts,
    overall: fromZero(overall),
    byLabel: Object.fromEntries(labelled),
    unlabelled: Number(byLabel.size === 0),
    repeating: source.warnings.length,
    least: hasValues ? { origin } : {},
    greatest: hasValues ? { origin, unit } : {},
  };
}

function overviewOf({
  same,
  counts,
  overall,
  byLabel,
  unlabelled,
  least,
  greatest,
}: SurveySums): Overview {
  const { origin = 0 } = least;
  const labelled = Object.entries(byLabel).map(([key, own]): [Id, Columns] => [
    JSON.parse(key),
    shifted(own, -origin),
  ]);
  return {
    grid: same.grid,
    counts,
    origin,
    unit: unitOf(Math.max(greatest.unit ?? 0, (greatest.origin ?? 0) - origin)),
    overall: shifted(overall, -origin),
    byLabel: new Map(unlabelled > 0 || labelled.length > MOST_LABELS ? [] : labelled),
  };
}

function shifted(columns: Columns, by: number): Columns {
  return { ...columns, sums: columns.sums.map((sum, g) => sum + by * columns.counts[g]) };
}
