import { sum } from "../data/arrays.js";
import { insufficientData } from "../data/errors.js";
import { given } from "../data/fit.js";
import { checkOptions, type OptionTable } from "../data/options.js";
import { CovarianceFit } from "./covariance-fit.js";
import { singularWarnings } from "./diagnostics.js";
import { type MappedEigenvalues, mappedForm } from "./eigenvalue-map.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleAxes,
  sampleOptions,
} from "./sample.js";

export interface NonlinearShrinkageOptions extends SampleOptions {
  /** The relative width h of the kernel. Default: min(c², 1/c²)^0.35/p^0.35, for c = p/n. */
  bandwidth?: number;
}

export const nonlinearShrinkageOptions: OptionTable<NonlinearShrinkageOptions> = {
  bandwidth: {
    accepts: [{ type: "number", min: 1e-8, max: 1e8 }],
    help: "relative width of the kernel (default: from n and p)",
  },
  ...sampleOptions,
};

/**
 * Quadratic-inverse shrinkage (Ledoit and Wolf, 2022). Each sample eigenvalue moves towards its
 * neighbours, by the amount that is best for large n and p under the Frobenius, inverse Stein and
 * minimum-variance losses. Nothing is tuned. As in the paper, centring costs one degree of freedom:
 * the trace is that of the sample covariance with divisor n − 1.
 *
 * @param data n × p, one observation a row; or its moments, with divisor n.
 * @example
 * nonlinearShrinkage(returns).solve(ones);
 */
export function nonlinearShrinkage(
  data: SampleInput,
  options: NonlinearShrinkageOptions = {},
): CovarianceFit {
  checkOptions("nonlinearShrinkage", nonlinearShrinkageOptions, options);

  const parts = estimateFromSample("nonlinearShrinkage", data, options, (sample, workspace) => {
    const freedom = sample.n - +sample.isCentred;
    if (freedom < 1) throw insufficientData("A covariance needs at least 2 rows, and there is 1.");
    // 1. The positive eigenvalues of S.
    const axes = sampleAxes(workspace, sample);
    const values = axes.values.map((value) => (value * sample.n) / freedom);
    // 2. The concentration c. A lack of rank counts against the shorter side: repeated rows when
    // p > n, and collinear columns otherwise.
    const rank = values.length;
    const isWide = sample.p > Math.max(freedom, rank);
    const [p, n] = isWide ? [sample.p, rank] : [rank, Math.max(freedom, rank)];
    const bandwidth = options.bandwidth
      ? given(options.bandwidth)
      : { value: (Math.min(p / n, n / p) ** 2 / p) ** 0.35, rule: "formula" };
    // 3. Shrink.
    const form = mappedForm(axes, quadraticInverse(values, p, p / n, bandwidth.value));
    const advice = "Some columns are constant or collinear. Drop them, or use cernn.";
    return { form, tuning: { bandwidth }, warnings: singularWarnings(form.isSingular(), advice) };
  });
  return new CovarianceFit(parts);
}

/**
 * δ = l/|1 − c + c·θ(l)|², with c capped at 1, where θ is Stein's shrinker smoothed by a Cauchy
 * kernel, with its conjugate as imaginary part: θ(l) = meanⱼ 1/(1 − lⱼ/l − ih). When c > 1, the
 * zero eigenvalues become 1/((c − 1)·mean(1/l)). The trace is then restored.
 */
function quadraticInverse(l: Float64Array, p: number, c: number, h: number): MappedEigenvalues {
  const rank = l.length;
  const share = Math.min(c, 1);
  const values = l.map((own) => {
    let [real, imaginary] = [0, 0];
    for (let j = 0; j < rank; j++) {
      const gap = 1 - l[j] / own;
      const weight = 1 / (gap * gap + h * h);
      real += gap * weight;
      imaginary += h * weight;
    }
    return own / ((1 - share + (share * real) / rank) ** 2 + ((share * imaginary) / rank) ** 2);
  });
  const floor = c > 1 ? rank / ((c - 1) * sum(l.map((value) => 1 / value))) : 0;
  const factor = sum(l) / (sum(values) + (p - rank) * floor);
  return { values: values.map((value) => value * factor), floor: floor * factor };
}
