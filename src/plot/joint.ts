// The plots of several sets of curves.
import { type JointInput, readJoint } from "../data/joint.js";
import type { MultivariateFit } from "../multivariate/multivariate-fpca/fit.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { meanSketch, modesOfVariation, sketch } from "./curves.js";
import type { Setting } from "./setting.js";
import { label, type Sketch } from "./svg.js";

/** One set's mean, with its observations if the data are given. Its name is on the value axis. */
export function setMeanSketch(
  set: { readonly name: string; readonly grid: Float64Array; readonly mean: Float64Array },
  setting: Setting,
): Sketch {
  const sets = setting.data === undefined ? [] : readJoint(setting.data as JointInput).sets;
  const curves = sets.find(({ name }) => name === set.name)?.curves;
  return meanSketch(set, curves, forSet(set.name, setting));
}

export function forSet(name: string, setting: Setting): Setting {
  return { ...setting, value: { label: label(name, 32) } };
}

/** Sets are numbered from 1 in the plots' names, which have to be safe as names of files. */
export function ofSet(name: string, j: number, sketches: readonly Sketch[]): Sketch[] {
  return sketches.map((each) =>
    sketch(`set${j + 1}-${each.name}`, `${each.title}: ${label(name, 32)}`, each.draw),
  );
}

export function multivariateSketches(fit: MultivariateFit, setting: Setting): Sketch[] {
  const { eigenvalues, explained, scores, ids } = fit;
  const { time, size, onAxis } = setting;
  const axes = { x: time, y: { label: "Eigenfunction" } };
  const perSet = fit.sets.flatMap((set, j) => {
    const { name, grid, eigenfunctions } = set;
    return ofSet(name, j, [
      setMeanSketch(set, setting),
      sketch("eigenfunctions", "Eigenfunctions", () =>
        componentLines(onAxis(grid), eigenfunctions, explained, axes, size),
      ),
      sketch("modes", "Modes of variation", () =>
        modesOfVariation(set, { eigenvalues, eigenfunctions, explained }, forSet(name, setting)),
      ),
    ]);
  });
  return [
    ...perSet,
    sketch("scree", "Variance explained", () => scree(explained, size)),
    sketch("scores", "Scores", () => scorePlot(scores, explained, ids, size)),
  ];
}
