// How the tuning values were chosen, and what others would have given.
import * as Plot from "@observablehq/plot";
import { extent, gather, logGrid, range } from "../data/arrays.js";
import type { Fit, SearchCurve, Tuned } from "../data/fit.js";
import { columnOf } from "../data/matrix.js";
import { formatNumber } from "../data/text.js";
import type { CondregFit } from "../matrix/condreg/condreg.js";
import { ceilingAt } from "../matrix/condreg/path.js";
import type { PenalizedFit } from "../matrix/penalized-fit.js";
import { type Axis, type KeyEntry, panel } from "./chart.js";
import { dots, line } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, DASHES, type Drawing, INK, label, type Size, type Sketch } from "./svg.js";
import { spread, thinned, thinningNote } from "./thin.js";

const PATH_POINTS = 80;
const MOST_PATHS = 40;
/** Scores that rise this many times further than the median does would flatten the rest. */
const STEEP = 20;

export function tuningSketches({ tuning }: Fit, { size }: Setting): Sketch[] {
  return Object.entries(tuning).flatMap(([name, tuned]) => {
    const { search } = tuned;
    if (!search || search.scores.filter(Number.isFinite).length < 2) return [];
    const draw = (): Drawing => searchCurve(inWords(name), tuned, search, size);
    return [{ name: `tuning-${name}`, title: `Choice of ${inWords(name)}`, draw }];
  });
}

/** Each eigenvalue is clipped to [U/κ, U]. */
export function condregSketches({ path, kappa }: CondregFit, { size }: Setting): Sketch[] {
  const draw = (): Drawing => {
    const domain = [1, 1.5 * Math.max(kappa, path.kappa[path.kappa.length - 1])];
    const x = logGrid(1, domain[1], 4 * PATH_POINTS);
    const ceiling = x.map((each) => ceilingAt(path, each));
    const floor = ceiling.map((u, i) => u / x[i]);
    const [mark, chosen] = marker("κ", kappa);
    const key = [
      { text: "Ceiling", colour: COLOURS[1] },
      { text: "Floor", colour: COLOURS[0], dash: DASHES[1] },
    ];
    const band = { x: Array.from(x), y1: floor, y2: ceiling, fill: "#f0f1f3" };
    const chart = {
      x: { label: "Largest condition number κ", type: "log", domain } as const,
      y: { label: "Eigenvalue", type: "log", domain: extent([...floor, ...ceiling]) } as const,
      marks: [Plot.areaY(band.x, band), line(x, ceiling, key[0]), line(x, floor, key[1]), mark],
      key: [...key, chosen],
    };
    const caption = ["At each κ, the sample eigenvalues are clipped to the shaded interval."];
    return { ...panel(chart, size), caption };
  };
  return [{ name: "path", title: "Regularisation path", draw }];
}

export function penaltySketches(fit: PenalizedFit, { size }: Setting): Sketch[] {
  const draw = (): Drawing => {
    const { lambda } = fit;
    const tried = fit.tuning.lambda.search?.candidates.filter(isPositive) ?? [];
    const centre = isPositive(lambda) ? lambda : 1;
    const domain = tried.length > 1 ? extent(tried) : [centre / 1000, centre * 1000];
    const x = logGrid(domain[0], domain[1], PATH_POINTS);
    const path = fit.eigenvaluePath(x);
    // The eigenvalues past the sample's rank share one path.
    const distinct = Math.min(fit.p, fit.sampleEigenvalues.length + 1);
    const series = spread(distinct, MOST_PATHS).map((k) => columnOf(path, k));
    const [mark, chosen] = marker("λ", lambda);
    const isMarked = isPositive(lambda);
    const reach = extent(series.flatMap((y) => extent(y.filter(isPositive))));
    const chart = {
      x: { label: "Penalty λ", type: "log", domain } as const,
      y: { label: "Eigenvalue", type: "log", domain: reach } as const,
      marks: [
        ...series.map((y) => line(x, y, { colour: COLOURS[0], thickness: 1 })),
        isMarked ? mark : null,
      ],
      key: isMarked ? [chosen] : [],
    };
    const caption = [
      "What each sample eigenvalue becomes as the penalty grows.",
      series.length < distinct &&
        `${series.length} of the ${distinct} paths are drawn, evenly by rank.`,
    ];
    return { ...panel(chart, size), caption };
  };
  return [{ name: "path", title: "Eigenvalue paths", draw }];
}

function searchCurve(
  name: string,
  { value, rule }: Tuned,
  search: SearchCurve,
  size: Size,
): Drawing {
  const { candidates, scores } = search;
  const sorted = scores.filter(Number.isFinite).sort();
  const [best, median] = [sorted[0], sorted[sorted.length >> 1]];
  const highest = median > best ? best + STEEP * (median - best) : Infinity;
  const kept = range(scores.length).filter(
    (i) => Number.isFinite(scores[i]) && (scores[i] <= highest || candidates[i] === value),
  );
  const [x, y] = thinned(gather(candidates, kept), gather(scores, kept));
  const [mark, chosen] = marker(name, value);
  const criterion = /^(.?cv|reml|[ab]ic.?)$/.test(rule)
    ? `${rule.toUpperCase()} criterion`
    : sentenceCase(inWords(rule));
  const chart = {
    x: candidateAxis(name, [...x, value].filter(Number.isFinite)),
    y: { label: criterion, nice: true },
    marks: [
      mark,
      line(x, y, { colour: COLOURS[0] }),
      x.length <= 60 ? dots(x, y, { fill: COLOURS[0] }) : null,
    ],
    key: [chosen],
  };
  const left = scores.length - kept.length;
  const caption = [
    "The criterion at each candidate. Lower is better.",
    left > 0 &&
      `${left} of the ${scores.length} candidates are off the scale, or could not be scored.`,
    thinningNote(kept.length),
  ];
  return { ...panel(chart, size), caption };
}

function candidateAxis(name: string, values: number[]): Axis {
  const domain = extent(values);
  const title = sentenceCase(name);
  const integers = values.every(Number.isInteger);
  const isWide = domain[0] > 0 && domain[1] > (integers ? 100 : 8) * domain[0];
  return isWide ? { label: title, type: "log", domain } : { label: title, domain, integers };
}

/** A vertical line at the value in use, and its entry in the key. */
function marker(name: string, value: number): [Plot.Markish, KeyEntry] {
  const entry = {
    text: `${name} = ${formatNumber(value, 3)}`,
    colour: INK,
    dash: "3 3",
    thickness: 1,
  };
  return [Plot.ruleX([value], { stroke: INK, strokeDasharray: entry.dash }), entry];
}

function sentenceCase(words: string): string {
  return words[0].toUpperCase() + words.slice(1);
}

function isPositive(value: number): boolean {
  return value > 0 && value < Infinity;
}

/** "meanBandwidth" as "mean bandwidth". */
function inWords(name: string): string {
  return (
    label(
      name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
      32,
    ) || "value"
  );
}
