// Reads a saved multilevel fit.

import { readFitParts } from "../data/fit.js";
import type { Nesting } from "../data/nested.js";
import type { Saved } from "../data/saved.js";
import { readGaps } from "../functional/face/gaps.js";
import { readDesign } from "../functional/read-fit.js";
import { readTotals } from "../functional/shards/totals.js";
import type { LevelParts } from "./level.js";
import { MultilevelFit, type MultilevelParts } from "./multilevel-fit.js";

/** The saved fields that every multilevel fit has. */
function readMultilevelParts(saved: Saved): MultilevelParts {
  const grid = saved.field("grid").grid();
  const nesting = readNesting(saved);
  const visits = nesting.labels.length;
  const visitLabels = saved.field("visitLabels").list((label) => label.label());
  const design = saved.field("design");
  const gaps = design.optional("gaps");
  return {
    ...readFitParts(saved),
    grid,
    weights: saved.field("weights").vector(grid.length, 0),
    mean: saved.field("mean").vector(grid.length),
    visitLabels,
    visitShifts: saved.field("visitShifts").matrix(visitLabels.length, grid.length),
    noiseVariance: saved.field("noiseVariance").number(0),
    between: readLevel(saved.field("between"), grid.length, nesting.ids.length),
    within: readLevel(saved.field("within"), grid.length, visits),
    nesting,
    totals: readTotals(saved),
    design: gaps ? { gaps: readGaps(gaps, visits, grid.length) } : readDesign(design, visits),
    iterations: saved.field("iterations").count(),
    converged: saved.field("converged").boolean(),
    reason: saved.optional("reason")?.text(),
  };
}

/** From the fields ids, visitOffsets and labels. */
export function readNesting(saved: Saved): Nesting {
  const [ids, labels] = ["ids", "labels"].map((name) => saved.field(name).list((id) => id.label()));
  const field = saved.field("visitOffsets");
  const offsets = field.list((offset) => offset.count(), ids.length + 1);
  const ascends = offsets.every((offset, i) => (i === 0 ? offset === 0 : offset > offsets[i - 1]));
  if (!ascends || offsets[ids.length] !== labels.length) field.fail("ascending through the visits");
  return { ids, visitOffsets: Int32Array.from(offsets), labels };
}

function readLevel(saved: Saved, points: number, units: number): LevelParts {
  const all = saved.field("allComponents");
  const eigenvalues = all.field("eigenvalues").vector(undefined, Number.MIN_VALUE);
  const eigenfunctions = all.field("eigenfunctions").matrix(points, eigenvalues.length);
  const kept = saved.field("scores").field("cols").count(0, eigenvalues.length);
  return {
    allComponents: { eigenvalues, eigenfunctions },
    scores: saved.field("scores").matrix(units, kept),
  };
}

export function reviveMultilevel(saved: Saved): MultilevelFit {
  return new MultilevelFit(readMultilevelParts(saved));
}
