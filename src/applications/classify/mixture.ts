import type { Block } from "../../../bindings/block.js";
import { selectRows } from "../../../bindings/entries.js";
import { normalizeLogRows } from "../../../bindings/groups.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, isList, logGrid, range, sum } from "../../data/arrays.js";
import { CovariaError, insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { type MatrixInput, readMatrix } from "../../data/matrix.js";
import { checkOptions, checkValue, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import type { Saved } from "../../data/saved.js";
import { groupById, type Id } from "../../data/subjects.js";
import { formatNumber } from "../../data/text.js";
import type { CovarianceFit } from "../../matrix/covariance-fit.js";
import { columnWarnings, outOfRange } from "../../matrix/diagnostics.js";
import type { CovarianceSummary } from "../../matrix/sample.js";
import { complement, type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { kMeans, startsOption } from "../../numeric/k-means.js";
import { Random } from "../../numeric/random.js";
import { searchGrid } from "../../numeric/search.js";
import {
  estimatorOption,
  notConverged,
  type ReviveCovariance,
  warningsFrom,
} from "../estimator.js";
import { readRows, scalingOf } from "../rows.js";
import { descending, foldsOf, searchWarnings } from "../shrinkage.js";
import {
  ClassifierFit,
  type ClassifierParts,
  logJoint,
  modelRows,
  mostProbable,
  readClassifierParts,
  standardizeOption,
  varyingColumns,
} from "./classifier.js";
import { EMPTY, type EmRun, type EmSettings, runEm } from "./em.js";

export interface MixtureOptions extends FoldOptions {
  /** CERNN's penalty, shared by the clusters. Default: by 5-fold likelihood. */
  lambda?: number;
  /** The values of λ to try. Default: a logarithmic grid. */
  candidates?: ArrayLike<number>;
  /** In place of CERNN: an estimator that takes a cluster's weighted moments, and needs no rows. */
  estimator?: (summary: CovarianceSummary) => CovarianceFit;
  /** The Dirichlet prior's γ on the clusters' shares: one for all, or one each. Default 2. */
  dirichlet?: number | ArrayLike<number>;
  /** k-means++ starts. Default 10. */
  starts?: number;
  /** Divide each column by its deviation, since CERNN shrinks towards the identity. Default true. */
  standardize?: boolean;
  /** The relative change of the objective at which EM stops. Default 1e-8. */
  tolerance?: number;
  /** Default 1000. */
  maxIterations?: number;
}

const mixtureOptions: OptionTable<MixtureOptions> = {
  lambda: { accepts: [{ type: "number", above: 0 }], help: "penalty" },
  candidates: { accepts: [{ type: "numbers", above: 0 }], help: "values of lambda to try" },
  estimator: estimatorOption,
  dirichlet: {
    accepts: [
      { type: "number", min: 1 },
      { type: "numbers", min: 1 },
    ],
    help: "prior on the shares",
  },
  starts: startsOption,
  standardize: standardizeOption,
  tolerance: { accepts: [{ type: "number", min: 0 }], help: "relative change at convergence" },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most iterations",
  },
  ...foldOptions,
};

type Settings = Omit<EmSettings, "shrinkage">;

const DEFAULT_STARTS = 10;
/** Enough to rank the values of λ. */
const SEARCH_TOLERANCE = 1e-5;

/**
 * Clusters rows by a Gaussian mixture whose covariances are regularised in every M step (Chi and
 * Lange, 2014), so that no cluster can collapse, however few rows it has.
 *
 * @example
 * const { labels } = gaussianMixture(rows, 3);
 */
export function gaussianMixture(
  data: MatrixInput,
  clusters: number,
  options: MixtureOptions = {},
): MixtureFit {
  checkOptions("gaussianMixture", mixtureOptions, options);
  const x = readRows(data, "the data");
  checkValue("clusters", [{ type: "number", integer: true, min: 1, max: x.rows }], clusters);
  const settings = settingsOf(clusters, options);
  const { mean, scales: deviations } = scalingOf(x);
  const scales = options.standardize === false ? deviations.map(Math.sign) : deviations;
  const kept = varyingColumns(scales);
  if (kept.length === 0)
    throw insufficientData("Every column is constant, so there is nothing to cluster.");
  // Unstandardised rows have to leave room for the sum of all their squared distances.
  if (
    options.standardize === false &&
    !Number.isFinite(4 * x.rows ** 2 * dot(deviations, deviations))
  )
    throw outOfRange("large");

  return withWorkspace((workspace) => {
    const rows = modelRows(workspace, x, { mean, scales });
    // 1. λ, by held-out likelihood.
    const lambda = options.estimator ? undefined : selectLambda(rows, settings, options);
    // 2. EM from each start, keeping the best penalised likelihood.
    const shrinkage = options.estimator ?? (lambda as Tuned).value;
    const run = bestRun(rows, { ...settings, shrinkage }, options);
    // 3. Back to the data's units.
    const means = range(clusters).map((k) => {
      const centre = mean.slice();
      for (const [m, j] of kept.entries())
        centre[j] += scales[j] * run.means.data[k * kept.length + m];
      return centre;
    });
    const tuning: Record<string, Tuned> = lambda ? { lambda } : {};
    return new MixtureFit({
      ...run,
      method: "gaussianMixture",
      tuning,
      warnings: [
        ...columnWarnings(deviations, x.columnNames, true),
        ...searchWarnings(tuning),
        ...runWarnings(run),
      ],
      classes: range(clusters),
      means: readMatrix(means, "The means"),
      scales,
      labels: mostProbable(logJoint(workspace, rows, run).toMatrix()),
    });
  });
}

function settingsOf(clusters: number, options: MixtureOptions): Settings {
  const { dirichlet: gamma = 2, tolerance = 1e-8, maxIterations = 1000 } = options;
  if (options.estimator && (options.lambda || options.candidates))
    throw invalidOption("Give lambda (or its candidates) or estimator, not both.");
  const dirichlet =
    typeof gamma === "number" ? new Float64Array(clusters).fill(gamma) : Float64Array.from(gamma);
  if (dirichlet.length !== clusters) {
    throw invalidOption(
      `dirichlet has ${dirichlet.length} values, but there are ${clusters} clusters.`,
    );
  }
  return { dirichlet, tolerance, maxIterations };
}

/** Each fold starts every λ from the best k-means partition of its own training rows. */
function selectLambda(rows: Block, settings: Settings, options: MixtureOptions): Tuned {
  const lambdas = descending(options.lambda ?? options.candidates ?? logGrid(1e-3, 1e3, 13));
  if (lambdas.length === 1) return given(lambdas[0]);
  const { starts = DEFAULT_STARTS, tolerance = SEARCH_TOLERANCE } = options;
  const random = new Random(options.seed);
  const losses = foldsOf(rows.toMatrix(), options).map((fold) =>
    withWorkspace((scope) => {
      const training = selectRows(scope, rows, complement(rows.rows, fold));
      const heldOut = selectRows(scope, rows, fold);
      const { labels } = kMeans(training, settings.dirichlet.length, random, starts);
      return lambdas.map((shrinkage) => {
        const run = runEm(training, labels, { ...settings, tolerance, shrinkage });
        return withWorkspace((inner) => -normalizeLogRows(logJoint(inner, heldOut, run)));
      });
    }),
  );
  const score = (lambda: number): number =>
    sum(losses.map((loss) => loss[lambdas.indexOf(lambda)])) / rows.rows;
  return searchGrid(lambdas, score, { rule: "cv", ties: "largest" });
}

/** A start on which a user's estimator meets a collapsed cluster is passed over. */
function bestRun(rows: Block, settings: EmSettings, options: MixtureOptions): EmRun {
  const random = new Random(options.seed);
  const tried = new Set<string>();
  const final = ({ objectives }: EmRun): number => objectives[objectives.length - 1];
  let [best, failure]: [EmRun?, CovariaError?] = [];
  const { starts = DEFAULT_STARTS } = options;
  for (let start = 0; start < starts; start++) {
    reportProgress("starts", start, starts);
    const { labels } = kMeans(rows, settings.dirichlet.length, random);
    const partition = labels.join();
    if (tried.has(partition)) continue;
    tried.add(partition);
    try {
      const run = runEm(rows, labels, settings);
      if (!best || final(run) > final(best)) best = run;
    } catch (error) {
      if (
        !(error instanceof CovariaError && ["SINGULAR", "INSUFFICIENT_DATA"].includes(error.code))
      )
        throw error;
      failure = error;
    }
  }
  if (best) return best;
  const message = `A cluster collapsed from every start. Use fewer clusters, or shrink more. ${failure?.message}`;
  throw new CovariaError("SINGULAR", message, { cause: failure });
}

function runWarnings({ converged, sizes, covariances }: EmRun): Warning[] {
  const empty = { code: "EMPTY_CLUSTER", message: "It has lost all its rows. Use fewer clusters." };
  const warnings = covariances.flatMap((fit, k) =>
    warningsFrom(`Cluster ${k}`, sizes[k] < EMPTY ? [empty] : fit.warnings),
  );
  return converged ? warnings : [...warnings, notConverged("EM", "Raise maxIterations.")];
}

export class MixtureFit extends ClassifierFit<number> {
  /** The most probable cluster of each training row. */
  readonly labels: readonly number[];
  /** The penalised log-likelihood of the standardised rows after each iteration of the best run. */
  readonly objectives: Float64Array;

  constructor(parts: ClassifierParts<number> & Pick<MixtureFit, "labels" | "objectives">) {
    super(parts);
    this.labels = parts.labels;
    this.objectives = parts.objectives;
  }

  static revive(saved: Saved, reviveCovariance: ReviveCovariance): MixtureFit {
    const parts = readClassifierParts(saved, reviveCovariance);
    const classes = range(parts.classes.length);
    const labels = saved.field("labels").list((label) => label.count(0, classes.length - 1));
    return new MixtureFit({
      ...parts,
      classes,
      labels,
      objectives: saved.field("objectives").vector(),
    });
  }

  protected override state(): object {
    return { ...super.state(), labels: this.labels, objectives: this.objectives };
  }

  protected override describe(): string[] {
    const { objectives } = this;
    return [
      ...super.describe(),
      `penalised log-likelihood: ${formatNumber(objectives[objectives.length - 1], 6)}`,
    ];
  }
}

/** The share of rows that belong to the commonest true class of their cluster. */
export function purity(clusters: ArrayLike<Id>, truth: ArrayLike<Id>): number {
  if (
    !isList(clusters) ||
    !isList(truth) ||
    clusters.length !== truth.length ||
    truth.length === 0
  ) {
    throw invalidInput("purity takes two lists of labels, of one length.");
  }
  const [found, actual] = [groupById(clusters, "clusters"), groupById(truth, "truth")];
  const counts = new Map<number, number>();
  const commonest = new Float64Array(found.ids.length);
  found.groupOf.forEach((cluster, i) => {
    const cell = cluster * actual.ids.length + actual.groupOf[i];
    const count = (counts.get(cell) ?? 0) + 1;
    counts.set(cell, count);
    commonest[cluster] = Math.max(commonest[cluster], count);
  });
  return sum(commonest) / truth.length;
}
