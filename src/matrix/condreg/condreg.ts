import { given, type Tuned, type Warning } from "../../data/fit.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { CovarianceFit, type CovarianceParts, readCovarianceParts } from "../covariance-fit.js";
import { saturationWarning } from "../diagnostics.js";
import { mappedForm } from "../eigenvalue-map.js";
import { heldOutOptions } from "../held-out.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleAxes,
  sampleOptions,
} from "../sample.js";
import { backwardPath, type CondregPath, ceilingAt, forwardPath } from "./path.js";
import { type KappaSearchOptions, selectKappa } from "./selection.js";

export interface CondregOptions extends SampleOptions, KappaSearchOptions {
  /** The largest condition number allowed, at least 1. Default: by cross-validation. */
  kappa?: number;
  /** The end from which the path is traced. Both give the same knots. Default `"forward"`. */
  direction?: "forward" | "backward";
}

export const condregOptions: OptionTable<CondregOptions> = {
  kappa: {
    accepts: [{ type: "number", min: 1 }],
    help: "largest condition number (default: by cross-validation)",
  },
  candidates: {
    accepts: [
      { type: "numbers", min: 1 },
      { type: "choice", of: ["knots"] },
    ],
    help: "values of kappa to try",
  },
  direction: {
    accepts: [{ type: "choice", of: ["forward", "backward"] }],
    help: "the end from which the path is traced",
  },
  ...heldOutOptions,
  ...sampleOptions,
};

/**
 * The most likely covariance whose condition number is at most κ (Won, Lim, Kim and Rajaratnam,
 * 2013). It keeps the eigenvectors of S = XᵀX/n and clips the eigenvalues to [U/κ, U], so it can
 * be inverted even when p > n.
 *
 * @param data n × p, one observation a row; or its moments, with `kappa` or `validation` given.
 * @example
 * const risk = condreg(returns);
 * risk.kappa; // chosen by 10-fold cross-validation
 * risk.solve(expectedReturns);
 */
export function condreg(data: SampleInput, options: CondregOptions = {}): CondregFit {
  checkOptions("condreg", condregOptions, options);
  const tracePath = options.direction === "backward" ? backwardPath : forwardPath;

  const parts = estimateFromSample("condreg", data, options, (sample, workspace) => {
    // 1. S = Q·diag(l)·Qᵀ
    const axes = sampleAxes(workspace, sample);
    // 2. The ceiling U as a function of κ.
    const path = tracePath(axes.values, sample.p);
    // 3. κ, by held-out likelihood.
    const kappa = options.kappa ? given(options.kappa) : selectKappa(sample, axes, path, options);
    // 4. Clip.
    const ceiling = ceilingAt(path, kappa.value);
    const floor = ceiling / kappa.value;
    const values = axes.values.map((l) => Math.min(Math.max(l, floor), ceiling));
    return {
      form: mappedForm(axes, { values, floor }),
      tuning: { kappa },
      warnings: searchWarnings(kappa, sample.p),
      path: { ...path, ceiling: path.ceiling.map((u) => u * sample.unit ** 2) },
    };
  });
  return new CondregFit(parts);
}

function searchWarnings(kappa: Tuned, p: number): Warning[] {
  if (!kappa.search || p === 1) return [];
  return kappa.value === 1 ? [saturationWarning("kappa = 1")] : boundaryWarnings("kappa", kappa);
}

export class CondregFit extends CovarianceFit {
  /** The solution at every κ. */
  readonly path: CondregPath;

  constructor(parts: CovarianceParts & { readonly path: CondregPath }) {
    super(parts);
    this.path = parts.path;
  }

  /** The bound on the condition number. */
  get kappa(): number {
    return this.tuning.kappa.value;
  }

  static revive(saved: Saved): CondregFit {
    saved.field("tuning").field("kappa").field("value").number(1);
    const kappa = saved.field("path").field("kappa").vector(undefined, 1);
    const ceiling = saved.field("path").field("ceiling").vector(kappa.length, 0);
    return new CondregFit({ ...readCovarianceParts(saved), path: { kappa, ceiling } });
  }

  protected override state(): object {
    return { ...super.state(), path: this.path };
  }
}
