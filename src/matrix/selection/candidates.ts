// The estimators that `estimateCovariance` compares, in the order in which they win ties.
import type { MatrixInput } from "../../data/matrix.js";
import { type OptionTable, pickOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import type { FoldOptions } from "../../numeric/folds.js";
import {
  blockCorrelation,
  blockCorrelationOptions,
} from "../block-correlation/block-correlation.js";
import { BlockCorrelationFit } from "../block-correlation/fit.js";
import { CernnFit, cernn, cernnOptions } from "../cernn/cernn.js";
import { CondregFit, condreg, condregOptions } from "../condreg/condreg.js";
import { covariance, covarianceOptions } from "../covariance.js";
import { type CovarianceFit, reviveCovariance } from "../covariance-fit.js";
import {
  GraphicalLassoFit,
  graphicalLasso,
  graphicalLassoOptions,
} from "../graphical-lasso/graphical-lasso.js";
import { LinearShrinkageFit } from "../linear-shrinkage/fit.js";
import { ledoitWolf, ledoitWolfOptions } from "../linear-shrinkage/ledoit-wolf.js";
import { oas, oasOptions } from "../linear-shrinkage/oas.js";
import { LogMeFit, logMe, logMeOptions } from "../log-me/log-me.js";
import { NercomeFit, nercome, nercomeOptions } from "../nercome/nercome.js";
import { nonlinearShrinkage, nonlinearShrinkageOptions } from "../nonlinear-shrinkage.js";
import type { SampleOptions } from "../sample.js";

export type EstimatorName =
  | "covariance"
  | "ledoitWolf"
  | "oas"
  | "nonlinearShrinkage"
  | "cernn"
  | "condreg"
  | "logMe"
  | "nercome"
  | "blockCorrelation"
  | "graphicalLasso";

export type SharedOptions = SampleOptions & FoldOptions;

export interface Candidate {
  readonly estimator: EstimatorName;
  /** What sets it apart from the estimator's default, if anything. */
  readonly variant?: string;
  fit(data: MatrixInput, options: SharedOptions): CovarianceFit;
  revive(saved: Saved): CovarianceFit;
  /** Why it is not worth trying on n training rows of p variables, if it is not. */
  obstacle?(n: number, p: number): string | false;
}

/** Past these sizes, one candidate would take longer than several seconds. */
const NERCOME_MAX_RANK = 200;
const NERCOME_MAX_WORK = 4e7;
const BLOCK_CORRELATION_MAX_VARIABLES = 5000;
const GRAPHICAL_LASSO_MAX_VARIABLES = 150;

export function listCandidates({ standardize }: SharedOptions = {}): Candidate[] {
  const linear = (target: "identity" | "diagonal" | "constantCorrelation"): Candidate => ({
    estimator: "ledoitWolf",
    variant: target,
    fit: calling(ledoitWolf, ledoitWolfOptions, { target }),
    revive: LinearShrinkageFit.revive,
  });
  const nonlinear = (fixed: SampleOptions): Candidate => ({
    estimator: "nonlinearShrinkage",
    fit: calling(nonlinearShrinkage, nonlinearShrinkageOptions, fixed),
    revive: reviveCovariance,
  });
  const standardized = { ...nonlinear({ standardize: true }), variant: "standardized" };
  return [
    {
      estimator: "covariance",
      fit: calling(covariance, covarianceOptions, { ddof: 0 }),
      revive: reviveCovariance,
      obstacle: (n, p) => n <= p && `${n} training rows cannot determine ${p} variables.`,
    },
    linear("identity"),
    linear("diagonal"),
    linear("constantCorrelation"),
    { estimator: "oas", fit: calling(oas, oasOptions), revive: LinearShrinkageFit.revive },
    nonlinear({}),
    ...(standardize === undefined ? [standardized] : []),
    { estimator: "cernn", fit: calling(cernn, cernnOptions), revive: CernnFit.revive },
    { estimator: "condreg", fit: calling(condreg, condregOptions), revive: CondregFit.revive },
    { estimator: "logMe", fit: calling(logMe, logMeOptions), revive: LogMeFit.revive },
    {
      estimator: "nercome",
      fit: calling(nercome, nercomeOptions),
      revive: NercomeFit.revive,
      obstacle: (n, p) => {
        const rank = Math.min(n, p);
        const isSlow = rank > NERCOME_MAX_RANK || n * rank * (rank + 200) > NERCOME_MAX_WORK;
        return isSlow && `350 splits of ${n} × ${p} values in each fold would be slow.`;
      },
    },
    {
      estimator: "blockCorrelation",
      fit: calling(blockCorrelation, blockCorrelationOptions),
      revive: BlockCorrelationFit.revive,
      obstacle: (_, p) =>
        p > BLOCK_CORRELATION_MAX_VARIABLES &&
        `Clustering ${p} variables in each fold would be slow.`,
    },
    {
      estimator: "graphicalLasso",
      ...(standardize === undefined && { variant: "standardized" }),
      fit: calling(graphicalLasso, graphicalLassoOptions, { standardize: standardize ?? true }),
      revive: GraphicalLassoFit.revive,
      obstacle: (_, p) =>
        p > GRAPHICAL_LASSO_MAX_VARIABLES &&
        `Tuning it in each fold would be slow with over ${GRAPHICAL_LASSO_MAX_VARIABLES} variables.`,
    },
  ];
}

/** The estimator with those of the shared options that it takes, and some of its own. */
function calling<Options extends object>(
  estimator: (data: MatrixInput, options: Options) => CovarianceFit,
  table: OptionTable<Options>,
  fixed?: NoInfer<Options>,
): Candidate["fit"] {
  return (data, shared) => estimator(data, { ...pickOptions(table, shared as Options), ...fixed });
}
