import { mixedResponseFpca } from "../multivariate/mixed-response/mixed-response-fpca.js";
import { mixedResponseOptions } from "../multivariate/mixed-response/options.js";
import { reviveMixedResponse } from "../multivariate/mixed-response/read-fit.js";
import { MultiscaleFit } from "../multivariate/multiscale/fit.js";
import { multiscaleFpca } from "../multivariate/multiscale/multiscale-fpca.js";
import { multiscaleOptions } from "../multivariate/multiscale/options.js";
import type { Method } from "./method.js";

export const multivariateMethods = [
  {
    name: "multiscaleFpca",
    summary: "the shape and the slow drift of the cycles in periodic signals",
    input: "joint",
    options: multiscaleOptions,
    fit: multiscaleFpca,
    revive: (saved) => MultiscaleFit.revive(saved),
  },
  {
    name: "mixedResponseFpca",
    summary: "a Bayesian joint model of continuous and binary curves",
    input: "joint",
    scalars: "optional",
    options: mixedResponseOptions,
    fit: mixedResponseFpca,
    revive: reviveMixedResponse,
  },
] as const satisfies readonly Method[];
