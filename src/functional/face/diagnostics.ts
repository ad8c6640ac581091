// What a user of `face` should be told about the data and the fit.
import { sum } from "../../data/arrays.js";
import type { Design } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { counted, formatNumber, formatPercent, listed } from "../../data/text.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { coverageWarnings } from "../design.js";
import type { Compressor } from "./compress.js";
import type { Imputed } from "./imputation.js";
import { whereSeen } from "./mean.js";

/** Curves with gaps that have fewer values than this, on average, are sparse. */
const FEW_VALUES = 10;

export function requireCurves(compressor: Compressor): void {
  const { grid, gaps, counts } = compressor;
  const curves = gaps.filter((list) => list.length < grid.length).length;
  if (curves === 0) throw insufficientData("Every value is missing.");
  if (curves === 1)
    throw insufficientData("A covariance needs at least 2 subjects, and there is 1.");
  if (sum(counts) <= 2 * curves) {
    throw insufficientData(
      "The curves have two values or fewer on average: too few pairs to smooth each curve. " +
        "Use `sparseFace` or `pace`.",
    );
  }
  if (whereSeen(grid, counts).length < 3) {
    throw insufficientData("Curves need values at 3 distinct times or more.");
  }
  if (!compressor.varies()) {
    throw insufficientData(
      "The curves agree at every time, so there is no variation to decompose.",
    );
  }
}

export function gapWarnings({
  grid,
  gaps,
  counts,
}: {
  grid: Float64Array;
  gaps: readonly Int32Array[];
  counts: Float64Array;
}): Warning[] {
  const used = sum(counts);
  const missing = gaps.length * grid.length - used;
  const empty = gaps.filter((list) => list.length === grid.length).length;
  const single = gaps.filter((list) => list.length === grid.length - 1).length;
  const unseen = Array.from(
    grid.filter((_, j) => counts[j] === 0),
    (time) => formatNumber(time, 6),
  );
  const notes: [boolean, string, string][] = [
    [
      missing > 0,
      "MISSING_VALUES",
      `${counted(missing, "missing value")} predicted; ${used} used.`,
    ],
    [
      empty > 0,
      "EMPTY_SUBJECTS",
      `${counted(empty, "subject")} without a value, and so predicted by the mean.`,
    ],
    [single > 0, "SINGLE_OBSERVATIONS", `${counted(single, "subject")} with one observation.`],
    [
      unseen.length > 0,
      "EMPTY_TIMES",
      `No curve has a value at ${listed(unseen)}. The fit there is interpolated.`,
    ],
    [
      missing > used && used < FEW_VALUES * gaps.length,
      "SPARSE_CURVES",
      `The curves fill only ${formatPercent(used / (used + missing))} of the grid, so their gaps are ` +
        "poorly predicted. `sparseFace` and `pace` are made for such designs.",
    ],
  ];
  const warnings = notes.filter(([holds]) => holds).map(([, code, message]) => ({ code, message }));
  return [...warnings, ...coverageWarnings(outline(grid, gaps, counts))];
}

/** A small design with the same coverage: the times seen, and the ends of the longest curve. */
function outline(grid: Float64Array, gaps: readonly Int32Array[], counts: Float64Array): Design {
  let longest = [grid[0], grid[0]];
  for (const list of gaps) {
    let [first, trailing] = [0, 0];
    while (first < list.length && list[first] === first) first++;
    while (
      trailing < list.length &&
      list[list.length - 1 - trailing] === grid.length - 1 - trailing
    )
      trailing++;
    const [from, to] = [grid[first], grid[grid.length - 1 - trailing]];
    if (to - from > longest[1] - longest[0]) longest = [from, to];
    if (list.length === 0) break;
  }
  const seen = whereSeen(grid, counts);
  const t = new Float64Array(seen.length + 2);
  t.set(longest);
  t.set(seen, 2);
  // The times past the last offset belong to no subject.
  return { offsets: Int32Array.of(0, 2), t };
}

export function modelWarnings({ lambda, converged, iterations }: Imputed): Warning[] {
  const message = `The gaps had not settled after ${counted(iterations, "iteration")}. Raise maxIterations.`;
  return [
    ...boundaryWarnings("lambda", lambda),
    ...(converged ? [] : [{ code: "NOT_CONVERGED", message }]),
  ];
}
