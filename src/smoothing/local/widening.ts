// Where a window holds too few points to determine its local fit, that window alone is widened.
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { formatNumber } from "../../data/text.js";

export interface Smoothed {
  readonly values: Float64Array;
  readonly warnings: Warning[];
}

export interface Widening {
  /** What is being smoothed, such as "mean". */
  readonly subject: string;
  /** The times' range over the bandwidth. A window much wider than the range gains nothing. */
  readonly rangeInBandwidths: number;
  /** The fit at these positions with the bandwidth times `factor`; NaN where still undetermined. */
  refit(positions: number[], factor: number): Float64Array;
  place(position: number): string;
}

const GROWTH = 1.5;

/** Replaces each NaN in `values` by the fit in the narrowest window that determines it. */
export function fillByWidening(values: Float64Array, widening: Widening): Smoothed {
  let open: number[] = [];
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) open.push(i);
  if (open.length === 0) return { values, warnings: [] };

  const { subject, place } = widening;
  const where = `${open.length} of ${values.length} points, the first at ${place(open[0])}`;
  // A bandwidth far below any use starts its climb from a millionth of the range.
  let factor = Math.max(1, 1e-6 * widening.rangeInBandwidths);
  while (open.length > 0) {
    if (!(factor < 3 * Math.max(1, widening.rangeInBandwidths) && factor < Infinity)) {
      throw insufficientData(
        `The ${subject} cannot be estimated at ${place(open[0])}: even over the whole range, the ` +
          "observations have too few distinct times or pairs of times.",
      );
    }
    factor *= GROWTH;
    const refitted = widening.refit(open, factor);
    for (let k = 0; k < open.length; k++) values[open[k]] = refitted[k];
    open = open.filter((position) => Number.isNaN(values[position]));
  }
  const message =
    `Too few data for the ${subject} at ${where}. ` +
    `There the window was widened, up to ${formatNumber(factor, 2)} times.`;
  return { values, warnings: [{ code: "WINDOW_WIDENED", message }] };
}
