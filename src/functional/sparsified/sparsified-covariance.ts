import { isRecord, sum, tabulate } from "../../data/arrays.js";
import { type Curves, type CurvesInput, designWarnings, readCurves } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { checkOptions, pickOptions } from "../../data/options.js";
import { Moments } from "../../matrix/moments.js";
import { multiply } from "../../numeric/linear.js";
import { followUpTime, requirePairs, timeWarnings } from "../design.js";
import { requireSparsifier } from "./accumulator.js";
import { maskEstimate, splineEstimate } from "./estimators.js";
import { fromMessages } from "./mask-sums.js";
import {
  type EstimationOptions,
  encodingOptions,
  estimationOptions,
  type SparsifiedOptions,
  sparsifiedOptions,
} from "./options.js";
import { withRatio } from "./scaling.js";
import { assembleFit, type SparsifiedFit } from "./sparsified-fit.js";
import {
  basisOf,
  fitSplines,
  maskCurve,
  type Received,
  receive,
  type SparsifiedMessage,
  Sparsifier,
} from "./sparsifier.js";
import { onCommonGrid, sizeByAic, withoutGaps } from "./whole-curves.js";

export interface SparsifiedInput {
  readonly sparsifier: Sparsifier;
  readonly messages: readonly SparsifiedMessage[];
}

/**
 * The mean, covariance and principal components of curves whose nodes each send only a few numbers
 * (Zheng, Meng and Zhou): a spline's coefficients, or the entries under a random mask. It takes the
 * messages, or whole curves on one grid, which it encodes first.
 *
 * @example
 * const sparsifier = new Sparsifier(t, { size: 14 });
 * const fit = sparsifiedCovariance({ sparsifier, messages: sparsifier.encode(y, ids) });
 */
export function sparsifiedCovariance(
  data: CurvesInput | SparsifiedInput,
  options: SparsifiedOptions = {},
): SparsifiedFit {
  if (isRecord(data) && "messages" in data) {
    checkOptions<EstimationOptions>("sparsifiedCovariance on messages", estimationOptions, options);
    return fitMessages(
      requireSparsifier(data.sparsifier),
      data.messages as SparsifiedMessage[],
      options,
    );
  }
  checkOptions("sparsifiedCovariance", sparsifiedOptions, options);
  const curves = readCurves(data as CurvesInput);
  requirePairs(curves);
  return options.scheme === "mask" ? maskAndFit(curves, options) : compressAndFit(curves, options);
}

function fitMessages(
  sparsifier: Sparsifier,
  messages: readonly SparsifiedMessage[],
  options: EstimationOptions,
): SparsifiedFit {
  const { grid, size, scheme } = sparsifier;
  const received = receive(sparsifier, messages);
  const coefficients = { rows: messages.length, cols: size, data: received.values };
  const estimate =
    scheme === "mask"
      ? maskEstimate(grid, fromMessages(received, grid.length), size / grid.length, options)
      : splineEstimate(sparsifier, new Moments().add(coefficients), received.error, options);
  return assembleFit(sparsifier, estimate, decode(sparsifier, received), options, {
    rule: "given",
  });
}

function compressAndFit(curves: Curves, options: SparsifiedOptions): SparsifiedFit {
  const { grid, y: gapped } = onCommonGrid(curves);
  const y = withoutGaps(grid, gapped);
  const encoding = pickOptions(encodingOptions, options);
  const chosen = options.size === "aic" ? sizeByAic(grid, y, encoding, options.maxSize) : undefined;
  const sparsifier = new Sparsifier(grid, { ...encoding, size: chosen?.size ?? options.size });
  const { coefficients, errors } = fitSplines(sparsifier, y);
  const estimate = splineEstimate(
    sparsifier,
    new Moments().add(coefficients),
    sum(errors),
    withRatio(y, options),
  );
  const message = `AIC chose its largest size, ${sparsifier.size}. Raise maxSize to look further.`;
  const warnings = [
    ...inputWarnings(curves, grid),
    ...(chosen?.isLargest ? [{ code: "SEARCH_AT_BOUNDARY", message }] : []),
  ];
  return assembleFit(sparsifier, estimate, curves, options, { rule: ruleOf(options), warnings });
}

/** Missing values count as masked at random already, so by default such curves lose no more. */
function maskAndFit(curves: Curves, options: SparsifiedOptions): SparsifiedFit {
  const { grid, y } = onCommonGrid(curves);
  const filled = shareFilled(y);
  const size = options.size ?? (filled < 1 ? grid.length : "rule");
  const masker = new Sparsifier(grid, { ...pickOptions(encodingOptions, options), size });
  const received = receive(
    masker,
    curves.ids.map((id, i) => maskCurve(masker, rowOf(y, i), id)),
  );
  const overall = new Sparsifier(grid, { scheme: "mask", size: masker.size * filled });
  const settings = filled < 1 ? options : withRatio(y, options);
  const estimate = maskEstimate(
    grid,
    fromMessages(received, grid.length),
    overall.size / grid.length,
    settings,
  );
  const warnings = inputWarnings(curves, grid);
  const rule = filled < 1 ? "observed" : ruleOf(options);
  return assembleFit(overall, estimate, decode(masker, received), options, { rule, warnings });
}

function inputWarnings(curves: Curves, grid: Float64Array): Warning[] {
  return [...designWarnings(curves), ...timeWarnings(grid, followUpTime(curves))];
}

function shareFilled({ data }: Matrix): number {
  let count = 0;
  for (let k = 0; k < data.length; k++) if (!Number.isNaN(data[k])) count++;
  return count / data.length;
}

function ruleOf({ size = "rule" }: SparsifiedOptions): string {
  return typeof size === "number" ? "given" : size;
}

/** What the centre knows of each curve: the entries kept, or the spline on the whole grid. */
function decode(sparsifier: Sparsifier, { ids, offsets, columns, values }: Received): Curves {
  const { grid, size, scheme } = sparsifier;
  if (scheme === "mask")
    return {
      ids,
      offsets,
      t: tabulate(columns.length, (k) => grid[columns[k]]),
      y: values,
      missing: 0,
    };
  const design = basisOf(sparsifier).design(grid);
  const splines = buildMatrix(size, grid.length, (k, j) => design.data[j * size + k]);
  const { data: y } = multiply({ rows: ids.length, cols: size, data: values }, splines);
  const t = tabulate(y.length, (k) => grid[k % grid.length]);
  return { ids, offsets: offsets.map((_, i) => i * grid.length), t, y, missing: 0 };
}
