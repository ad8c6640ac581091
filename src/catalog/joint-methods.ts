import { cofa } from "../multivariate/cofa/cofa.js";
import { CofaFit } from "../multivariate/cofa/fit.js";
import { cofaOptions, sparseCofaOptions } from "../multivariate/cofa/options.js";
import { sparseCofa } from "../multivariate/cofa/sparse-cofa.js";
import { MultivariateFit } from "../multivariate/multivariate-fpca/fit.js";
import { multivariateFpca } from "../multivariate/multivariate-fpca/multivariate-fpca.js";
import { multivariateOptions } from "../multivariate/multivariate-fpca/options.js";
import type { Method } from "./method.js";

export const jointMethods = [
  {
    name: "multivariateFpca",
    summary: "principal components of several curves for each subject",
    input: "joint",
    options: multivariateOptions,
    fit: multivariateFpca,
    revive: (saved) => MultivariateFit.revive(saved),
  },
  {
    name: "cofa",
    summary: "the factors that a curve shares with scalar variables",
    input: "joint",
    scalars: "required",
    options: cofaOptions,
    fit: cofa,
    revive: (saved) => CofaFit.revive(saved),
  },
  {
    name: "sparseCofa",
    summary: "the factors that several curves share with a selection of many scalars",
    input: "joint",
    scalars: "required",
    options: sparseCofaOptions,
    fit: sparseCofa,
    revive: (saved) => CofaFit.revive(saved),
  },
] as const satisfies readonly Method[];
