import { face } from "../functional/face/face.js";
import { FaceFit } from "../functional/face/face-fit.js";
import { faceOptions } from "../functional/face/options.js";
import { fpca, fpcaOptions } from "../functional/fpca.js";
import { InformativeFit } from "../functional/informative/informative-fit.js";
import { informativeFpca } from "../functional/informative/informative-fpca.js";
import { informativeOptions } from "../functional/informative/options.js";
import { paceOptions } from "../functional/pace/options.js";
import { PaceFit, pace } from "../functional/pace/pace.js";
import { reviveFpca } from "../functional/read-fit.js";
import { rkhsOptions } from "../functional/rkhs/options.js";
import { rkhsCovariance } from "../functional/rkhs/rkhs-covariance.js";
import { RkhsFit } from "../functional/rkhs/rkhs-fit.js";
import { SemiparametricFit } from "../functional/semiparametric/fit.js";
import { semiparametricOptions } from "../functional/semiparametric/options.js";
import { semiparametricCovariance } from "../functional/semiparametric/semiparametric.js";
import { SnippetsFit } from "../functional/snippets/fit.js";
import { snippetsOptions } from "../functional/snippets/options.js";
import { snippets } from "../functional/snippets/snippets.js";
import { sparseFaceOptions } from "../functional/sparse-face/options.js";
import { sparseFace } from "../functional/sparse-face/sparse-face.js";
import { sparsifiedOptions } from "../functional/sparsified/options.js";
import { sparsifiedCovariance } from "../functional/sparsified/sparsified-covariance.js";
import { SparsifiedFit } from "../functional/sparsified/sparsified-fit.js";
import { SplineFpcaFit } from "../functional/spline-fit.js";
import type { Method } from "./method.js";

export const curveMethods = [
  {
    name: "fpca",
    summary: "principal components of curves, by the method that suits their design",
    input: "curves",
    options: fpcaOptions,
    fit: fpca,
    // Its fits are saved under the name of the method that it chose.
    revive: reviveFpca,
  },
  {
    name: "pace",
    summary: "principal components of sparse curves, by local smoothing",
    input: "curves",
    options: paceOptions,
    fit: pace,
    revive: (saved) => PaceFit.revive(saved),
  },
  {
    name: "face",
    summary: "principal components of dense or very long curves, with gaps",
    input: "curves",
    options: faceOptions,
    fit: face,
    revive: (saved) => FaceFit.revive(saved),
  },
  {
    name: "sparseFace",
    summary: "principal components of sparse curves, by penalised splines",
    input: "curves",
    options: sparseFaceOptions,
    fit: sparseFace,
    revive: (saved) => SplineFpcaFit.revive(saved),
  },
  {
    name: "snippets",
    summary: "the covariance of curves that are each followed for a short while",
    input: "curves",
    options: snippetsOptions,
    fit: snippets,
    revive: (saved) => SnippetsFit.revive(saved),
  },
  {
    name: "semiparametricCovariance",
    summary: "longitudinal regression with a smooth variance and a parametric correlation",
    input: "curves",
    columns: {
      covariates: { help: "the covariates with constant coefficients", many: true },
      varying: { help: "the covariates whose coefficients change with time", many: true },
    },
    options: semiparametricOptions,
    fit: semiparametricCovariance,
    revive: (saved) => SemiparametricFit.revive(saved),
  },
  {
    name: "rkhsCovariance",
    summary: "a positive, low-rank covariance of irregular curves, in one convex fit",
    input: "curves",
    options: rkhsOptions,
    fit: rkhsCovariance,
    revive: (saved) => RkhsFit.revive(saved),
  },
  {
    name: "informativeFpca",
    summary: "principal components when the times of visits depend on past outcomes",
    input: "curves",
    columns: {
      covariates: { help: "the columns that drive later visits", many: true },
      initial: { help: "the column of each subject's outcome at the start" },
      end: { help: "the column of each subject's end of follow-up" },
    },
    options: informativeOptions,
    fit: informativeFpca,
    revive: (saved) => InformativeFit.revive(saved),
  },
  {
    name: "sparsifiedCovariance",
    summary: "principal components of curves that are masked or compressed before sending",
    input: "curves",
    options: sparsifiedOptions,
    fit: sparsifiedCovariance,
    revive: (saved) => SparsifiedFit.revive(saved),
  },
] as const satisfies readonly Method[];
