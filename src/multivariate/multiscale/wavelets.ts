// The wavelets, and the thresholding of a noisy cycle (Johnstone and Silverman, 1997).
import { sureThreshold, type Wavelet } from "../../../bindings/signal.js";
import { median } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { MultiscaleOptions } from "./options.js";

/** The scaling filters of Daubechies' (1992) least asymmetric wavelets. */
const FILTERS = {
  haar: [Math.SQRT1_2, Math.SQRT1_2],
  sym4: [
    0.032223100604051466, -0.012603967262031304, -0.09921954357663353, 0.29785779560530606,
    0.8037387518051321, 0.497618667632775, -0.029635527646002493, -0.07576571478950221,
  ],
  sym8: [
    0.001889950332767689, -0.0003029205147241331, -0.014952258337062199, 0.0038087520138944896,
    0.04913717967373029, -0.027219029917103486, -0.0519458381078818, 0.36444189483617895,
    0.777185751699628, 0.4813596512590534, -0.061273359067811076, -0.14329423835127267,
    0.007607487324976609, 0.03169508781152599, -0.0005421323318000107, -0.0033824159510050028,
  ],
};

/** The median of |z| for a standard normal z. */
const NORMAL_MEDIAN_SIZE = 0.6745;

export function waveletFor(period: number, options: MultiscaleOptions): Wavelet {
  const filter = FILTERS[options.wavelet ?? "sym4"];
  const { depth = Math.max(0, Math.floor(Math.log2(period / (filter.length - 1)))) } = options;
  if (period >> depth > 0) return { filter, depth };
  throw invalidOption(
    `depth is ${depth}, but a period of ${period} samples allows only ${Math.floor(Math.log2(period))}.`,
  );
}

/** The deviation of the noise in coefficients of which few hold a signal. */
export function robustDeviation(coefficients: Float64Array): number {
  return median(coefficients.map(Math.abs)) / NORMAL_MEDIAN_SIZE;
}

export function universalThreshold(deviation: number, count: number): number {
  return deviation * Math.sqrt(2 * Math.log(count));
}

/** Thresholds the details of one cycle, level by level and in place. */
export function denoise(
  coefficients: Float64Array,
  { depth }: Wavelet,
  { threshold = "sure", thresholding, whiteNoise }: MultiscaleOptions,
): Float64Array {
  const n = coefficients.length;
  let deviation = 0;
  for (let level = 1; level <= depth && threshold !== "none"; level++) {
    const details = coefficients.subarray(n >> level, 2 * (n >> level));
    if (level === 1 || !whiteNoise) deviation = robustDeviation(details);
    const cut =
      threshold === "sure"
        ? sureThreshold(details.map(Math.abs).sort(), deviation)
        : universalThreshold(deviation, n);
    const reduction = thresholding === "hard" ? 0 : cut;
    details.set(details.map((c) => (Math.abs(c) > cut ? c - Math.sign(c) * reduction : 0)));
  }
  return coefficients;
}
