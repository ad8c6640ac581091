// What takes refits: bands for β and R², a test of no association, and predictions of left-out subjects.
import { isList, range } from "../../data/arrays.js";
import { takeSubjects } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { scoreModelOf } from "../../functional/fpca-fit.js";
import type { PaceParts } from "../../functional/pace/pace.js";
import { curvesWithBands } from "../../functional/prediction.js";
import { solveScores } from "../../functional/scores.js";
import {
  bootstrap,
  bootstrapBands,
  type ConfidenceBands,
  quantile,
} from "../../numeric/bootstrap.js";
import { complement } from "../../numeric/folds.js";
import { Random } from "../../numeric/random.js";
import { mapPair, onBothSides, type Pair, takePair, type Variable } from "../pair.js";
import { responseScores, rSquaredOf, slopeAndIntercept, solveEquation } from "./equation.js";
import { estimateModel, type Model, type Plan, relate } from "./model.js";

export interface RegressionBands {
  readonly level: number;
  /** The resamples that could be fitted. */
  readonly replicates: number;
  /** For the entries of `slope`, row by row. */
  readonly slope: ConfidenceBands;
  /** The percentile interval of the clipped R². */
  readonly rSquared: Float64Array;
}

/** Each row comes from the fit without that subject. */
export interface LeftOut {
  readonly ids: readonly Id[];
  /** subjects × the response's grid */
  readonly curves: Matrix;
  readonly standardErrors: Matrix;
}

export function regressionBands(
  pair: Pair<Variable>,
  model: Model,
  plan: Plan,
  replicates: number,
): { bands: RegressionBands; warnings: Warning[] } {
  const { level = 0.95, seed } = plan.options;
  const summarise = ({ sides, moments }: Model): { slope: Float64Array; rSquared: number } => {
    const equation = solveEquation(moments);
    return {
      slope: slopeAndIntercept(sides, equation).slope.data,
      rSquared: Math.min(1, rSquaredOf(moments, equation)),
    };
  };
  const { results, warnings } = bootstrap(
    pair[0].curves.ids.length,
    ({ units }) => summarise(estimateModel(takePair(pair, units), plan)),
    { replicates, seed },
  );
  const shares = Float64Array.from(results, ({ rSquared }) => rSquared);
  const bands = {
    level,
    replicates: results.length,
    slope: bootstrapBands(
      summarise(model).slope,
      results.map(({ slope }) => slope),
      level,
    ),
    rSquared: Float64Array.of(1 - level, 1 + level).map((p) => quantile(shares, p / 2)),
  };
  return { bands, warnings };
}

/** The share of pairings, the true one among them, whose R² is at least the true one's. */
export function permutationTest(
  { sides, moments }: Model,
  plan: Plan,
  permutations: number,
): number {
  const both = onBothSides(mapPair(sides, ({ residuals }) => residuals));
  const random = new Random(plan.options.seed);
  const observed = rSquaredOf(moments);
  let asLarge = 1;
  for (let b = 0; b < permutations; b++) {
    reportProgress("permutations", b, permutations);
    const shuffled = relate(sides, [both, random.shuffle([...both])], plan);
    if (rSquaredOf(shuffled.moments) >= observed) asLarge++;
  }
  return asLarge / (permutations + 1);
}

export function leaveOneOut(
  pair: Pair<Variable>,
  plan: Plan,
  wanted: true | readonly Id[],
  points: number,
): LeftOut {
  const { curves } = pair[0];
  const subjects = wanted === true ? range(curves.ids.length) : positionsOf(wanted, curves.ids);
  const [predicted, standardErrors] = [0, 1].map(() => ({
    rows: subjects.length,
    cols: points,
    data: new Float64Array(subjects.length * points),
  }));
  subjects.forEach((i, row) => {
    reportProgress("subjects", row, subjects.length);
    const {
      sides: [x, y],
      moments,
    } = estimateModel(takePair(pair, complement(curves.ids.length, [i])), plan);
    const own = solveScores(
      scoreModelOf(x.pace as PaceParts),
      takeSubjects(curves, [i]),
      x.eigenvalues.length,
      true,
    );
    const result = curvesWithBands(
      y.mean,
      y.eigenfunctions,
      responseScores(solveEquation(moments), own),
      {},
    );
    predicted.data.set(result.curves.data, row * points);
    standardErrors.data.set(result.standardErrors.data, row * points);
  });
  return { ids: subjects.map((i) => curves.ids[i]), curves: predicted, standardErrors };
}

function positionsOf(wanted: readonly Id[], ids: readonly Id[]): number[] {
  if (!isList(wanted)) throw invalidOption("leaveOneOut must be true, false or a list of ids.");
  const positions = new Map(ids.map((id, i) => [String(id), i]));
  return Array.from(wanted, (id) => {
    const position = positions.get(String(id));
    if (position !== undefined) return position;
    throw invalidOption(`leaveOneOut holds ${show(id)}, which is not among the subjects.`);
  });
}
