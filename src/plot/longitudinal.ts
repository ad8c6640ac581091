// The plots of fits to visits that have times and covariates.
import { kebabCase } from "../data/text.js";
import type { HdLfpcaFit } from "../multilevel/hd-lfpca/fit.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { meanSketch, sketch } from "./curves.js";
import type { Setting } from "./setting.js";
import type { Sketch } from "./svg.js";

/** An image has no shape here, so it is drawn as a line along its voxels. */
export function imageSketches(fit: HdLfpcaFit, setting: Setting): Sketch[] {
  const { time, size, onAxis } = setting;
  const axes = { x: time, y: { label: "Eigenimage" } };
  const parts = { between: fit.terms, within: [{ ...fit.within, name: "visit" }] };
  const levels = (["between", "within"] as const).flatMap((level) => {
    const { explained, scores } = fit[level];
    if (explained.length === 0) return [];
    const ids = level === "between" ? fit.ids : undefined;
    return [
      ...parts[level].map(({ name, eigenfunctions }) =>
        sketch(`${level}-${slug(name)}`, `Eigenimages: ${name}`, () =>
          componentLines(onAxis(fit.grid), eigenfunctions, explained, axes, size),
        ),
      ),
      sketch(`${level}-scree`, `Variance explained: ${level}`, () => scree(explained, size)),
      sketch(`${level}-scores`, `Scores: ${level}`, () => scorePlot(scores, explained, ids, size)),
    ];
  });
  return [meanSketch(fit, undefined, setting), ...levels];
}

/** A user's name for a variable, as part of a file name. */
function slug(name: string): string {
  return kebabCase(name)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");
}
