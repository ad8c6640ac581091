// The plots of the factors that curves share with scalars.
import { descendingOrder, range, sum } from "../data/arrays.js";
import { buildMatrix, columnOf, rowOf } from "../data/matrix.js";
import type { CofaFit } from "../multivariate/cofa/fit.js";
import { panel } from "./chart.js";
import { componentLines, firstOf, scorePlot } from "./components.js";
import { sketch } from "./curves.js";
import { ofSet, setMeanSketch } from "./joint.js";
import { dots, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, label, type Size, type Sketch } from "./svg.js";

const MOST_FACTORS = 4;
const MOST_SCALARS = 30;

/** Components are labelled by their share of the variance that all factors give the curves. */
export function cofaSketches(fit: CofaFit, setting: Setting): Sketch[] {
  const { time, size, onAxis } = setting;
  const { common, curves } = fit.eigenvalues;
  const total = sum(common) + sum(curves);
  const shares = {
    common: common.map((value) => value / total),
    own: curves.map((value) => value / total),
  };
  const titles = { common: "Common factors", own: "Factors of the curves alone" };
  const kinds = (["common", "own"] as const).filter((kind) => shares[kind].length > 0);
  const axes = { x: time, y: { label: "Eigenfunction" } };
  const perSet = fit.sets.flatMap((set, j) =>
    ofSet(set.name, j, [
      setMeanSketch(set, setting),
      ...kinds.map((kind) =>
        sketch(kind, titles[kind], () =>
          componentLines(onAxis(set.grid), set[kind], shares[kind], axes, size),
        ),
      ),
    ]),
  );
  if (common.length === 0) return perSet;
  const { rows, cols, data } = fit.scores;
  const scores = buildMatrix(rows, Math.min(common.length, 2), (i, k) => data[i * cols + k]);
  return [
    ...perSet,
    sketch("loadings", "Loadings of the scalars", () => loadings(fit, size)),
    sketch("scores", "Common scores", () => scorePlot(scores, shares.common, fit.ids, size)),
  ];
}

function loadings({ scalars: { names, common }, selected }: CofaFit, size: Size): Drawing {
  const sizes = names.map((_, j) => sum(rowOf(common, j).map(Math.abs)));
  const shown = descendingOrder(sizes).slice(0, Math.min(MOST_SCALARS, selected.length));
  const places = range(shown.length);
  const key = range(Math.min(common.cols, MOST_FACTORS)).map((k) => ({
    text: `PC${k + 1}`,
    colour: COLOURS[k],
    thickness: 6,
  }));
  const marks = key.map(({ colour }, k) => {
    const values = columnOf(common, k);
    return dots(
      places,
      shown.map((j) => values[j]),
      { fill: colour, r: 3.5 },
    );
  });
  const x = {
    domain: [-0.5, shown.length - 0.5],
    ticks: places,
    format: (place: number) => label(names[shown[place]], 14),
    slanted: 70,
  };
  const caption = [
    "How each scalar loads on the common factors, the largest first.",
    shown.length < names.length && `${shown.length} of ${names.length} scalars are shown.`,
    firstOf(key.length, common.cols),
  ];
  const y = { label: "Loading", nice: true };
  return { ...panel({ x, y, marks: [zeroLine(), ...marks], key }, size), caption };
}
