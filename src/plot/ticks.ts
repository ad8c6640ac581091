// Where the axes have ticks, and how those read.
import { range } from "../data/arrays.js";

/** Short, with a true minus sign, and without the commas that would spoil a year. */
export function formatTick(value: number): string {
  const rounded = Number(value.toPrecision(12));
  const size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e6);
  const short = isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
  return short.replaceAll("-", "−");
}

/** At most about `count` multiples of 1, 2 or 5 times a power of ten. */
export function roundTicks(
  [low, high]: readonly number[],
  count: number,
  isWhole = false,
): number[] {
  const rough = Math.max((high - low) / count, isWhole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return range(Math.floor(high / step) - first + 1).map((k) => (first + k) * step);
}

/** The finest round values that fit: from 1, 1.5, 2, 3 … within a decade, to every few decades. */
export function logTicks([low, high]: readonly number[], count: number): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const most = Math.max(3, Math.ceil(1.3 * count));
  let ticks: number[] = [];
  for (const leads of [[1, 1.5, 2, 3, 4, 5, 7], [1, 2, 5], [1, 3], [1]]) {
    ticks = [];
    for (let power = first; power <= last; power++) {
      ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
    }
    ticks = ticks.filter((tick) => tick >= low && tick <= high);
    if (ticks.length <= most) break;
  }
  if (ticks.length < 2) return [low, high].map((end) => Number(end.toPrecision(3)));
  return ticks.filter((_, i) => i % Math.ceil(ticks.length / most) === 0);
}
