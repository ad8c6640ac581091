// The eigenvalues of a sample covariance that stand out of the noise, by bulk eigenvalue matching
// (Ke, Ma and Lin, 2021).
import { countLeading, dot, tabulate } from "../../data/arrays.js";
import { bisect } from "../../numeric/search.js";

/** The 90% point of the Tracy–Widom law for real data. */
const TRACY_WIDOM = 0.4501;

/** `values` are the largest min(n, p) eigenvalues, descending. */
export function countSpikes(values: Float64Array, n: number, p: number): number {
  const [ratio, size] = [p / n, Math.min(n, p)];
  // The noise variance is the slope of the middle three fifths against their quantiles.
  const first = Math.ceil(size / 5);
  const last = Math.max(first, Math.floor((4 * size) / 5));
  const quantiles = tabulate(last - first + 1, (k) => upperQuantile((first + k) / size, ratio));
  const noise = dot(quantiles, values.subarray(first - 1)) / dot(quantiles, quantiles);
  const edge = 1 + Math.sqrt(ratio);
  const margin = TRACY_WIDOM * n ** (-2 / 3) * ratio ** (-1 / 6) * edge ** (4 / 3);
  return countLeading(values, (value) => value > noise * (edge ** 2 + margin));
}

/** Of the Marchenko–Pastur law without its atom at 0. At 1 + g + 2√g·cos θ its tail is closed in θ. */
export function upperQuantile(share: number, ratio: number): number {
  const root = Math.sqrt(ratio);
  const squeeze = Math.abs(1 - root) / (1 + root);
  const tail = (angle: number): number =>
    ((1 + ratio) * angle -
      2 * root * Math.sin(angle) -
      2 * Math.abs(1 - ratio) * Math.atan(squeeze * Math.tan(angle / 2))) /
    (2 * Math.PI * Math.min(ratio, 1));
  return 1 + ratio + 2 * root * Math.cos(bisect((angle) => tail(angle) - share, 0, Math.PI));
}
