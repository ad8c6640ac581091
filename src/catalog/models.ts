// The models that `load` restores besides the methods' fits. Their data are more than one table, or
// their options include a function, so they have no command of their own.
import { CanonicalFit } from "../applications/canonical/fit.js";
import { ClassifierFit, readClassifierParts } from "../applications/classify/classifier.js";
import { MixtureFit } from "../applications/classify/mixture.js";
import type { ReviveCovariance } from "../applications/estimator.js";
import { ForecastFit } from "../applications/forecast.js";
import { BacktestFit } from "../applications/portfolio/backtest-fit.js";
import { LinearModelFit, readLinearModelParts } from "../applications/regression/fit.js";
import { GlsFit } from "../applications/regression/gls.js";
import type { Fit } from "../data/fit.js";
import type { Saved } from "../data/saved.js";
import { reviveCovariance } from "../matrix/covariance-fit.js";

export interface ModelEntry {
  /** The `method` of its fits. */
  readonly name: string;
  /** `inner` restores any covariance fit that the model holds. */
  revive(saved: Saved, inner: ReviveCovariance): Fit;
}

const classifier: ModelEntry["revive"] = (saved, inner) =>
  new ClassifierFit(readClassifierParts(saved, inner));
const linearModel: ModelEntry["revive"] = (saved) =>
  new LinearModelFit(readLinearModelParts(saved));

export const models: readonly ModelEntry[] = [
  { name: "backtest", revive: (saved) => BacktestFit.revive(saved) },
  { name: "canonicalCorrelation", revive: (saved) => CanonicalFit.revive(saved) },
  { name: "component", revive: reviveCovariance },
  { name: "conditionalForecast", revive: (saved) => ForecastFit.revive(saved) },
  { name: "covarianceLasso", revive: linearModel },
  { name: "covarianceRidge", revive: linearModel },
  { name: "feasibleGls", revive: (saved, inner) => GlsFit.revive(saved, inner) },
  { name: "gaussianMixture", revive: (saved, inner) => MixtureFit.revive(saved, inner) },
  { name: "lda", revive: classifier },
  { name: "qda", revive: classifier },
];
