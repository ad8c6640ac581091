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
] as const satisfies readonly Method[];
