// One estimated curve, with its band.
import { gather } from "../data/arrays.js";
import { formatPercent } from "../data/text.js";
import { panel } from "./chart.js";
import { BAND, band, line, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing } from "./svg.js";
import { LINE_POINTS, spread, thinned } from "./thin.js";

interface Estimate {
  readonly values: Float64Array;
  readonly lower?: Float64Array;
  readonly upper?: Float64Array;
}

interface Look extends Pick<Drawing, "caption"> {
  /** The band's coverage, for a key. */
  readonly level?: number;
  /** Whether to mark zero, as for an effect. */
  readonly hasZero?: boolean;
}

export function bandedLine(
  grid: Float64Array,
  { values, lower, upper }: Estimate,
  { time, value, size, onAxis }: Setting,
  { caption, level, hasZero }: Look,
): Drawing {
  const [x, shown] = [onAxis(grid), spread(grid.length, LINE_POINTS)];
  const limits = lower && upper && { lower: gather(lower, shown), upper: gather(upper, shown) };
  const estimate = { text: "Estimate", colour: COLOURS[0] };
  const key = level
    ? [estimate, { text: `${formatLevel(level)} band`, colour: BAND, thickness: 9 }]
    : [];
  const marks = [
    band(gather(x, shown), limits),
    hasZero ? zeroLine() : null,
    line(...thinned(x, values), estimate),
  ];
  return { ...panel({ x: time, y: value, marks, key }, size), caption };
}

/** "95%", or "97.5%" */
export function formatLevel(level: number): string {
  return formatPercent(level).replace(".0%", "%");
}
