// Reads a saved FPCA fit.

import type { Design } from "../data/curves.js";
import { readFitParts } from "../data/fit.js";
import type { Saved } from "../data/saved.js";
import { FpcaFit, type FpcaParts, type ScoreSettings } from "./fpca-fit.js";
import { readTotals } from "./shards/totals.js";

/** The saved fields that every FPCA fit has. */
export function readFpcaParts(saved: Saved): FpcaParts {
  const grid = saved.field("grid").grid();
  const all = saved.field("allComponents");
  const rank = all.field("eigenfunctions").field("cols").count(1);
  const kept = saved.field("scores").field("cols").count(1, rank);
  for (const derived of ["eigenvalues", "explained"]) saved.field(derived).vector(kept);
  const ids = saved.field("ids").list((id) => id.label());
  return {
    ...readFitParts(saved),
    grid,
    weights: saved.field("weights").vector(grid.length, 0),
    mean: saved.field("mean").vector(grid.length),
    allComponents: {
      eigenvalues: all.field("eigenvalues").vector(rank, Number.MIN_VALUE),
      eigenfunctions: all.field("eigenfunctions").matrix(grid.length, rank),
    },
    noiseVariance: saved.field("noiseVariance").number(0),
    scoreSettings: readScoreSettings(saved.field("scoreSettings")),
    ids,
    scores: saved.field("scores").matrix(ids.length, kept),
    reason: saved.optional("reason")?.text(),
    totals: readTotals(saved),
    design: readDesign(saved.field("design"), ids.length),
  };
}

function readScoreSettings(saved: Saved): ScoreSettings {
  const mean = saved.optional("mean");
  const t = mean?.field("t").grid();
  return {
    scoring: saved.field("scoring").choice(["conditional", "rightEndpoint", "trapezoid"] as const),
    mean: mean && t && { t, values: mean.field("values").vector(t.length) },
    noiseVariance: saved.optional("noiseVariance")?.number(Number.MIN_VALUE),
    margin: saved.optional("margin")?.number(0),
  };
}

export function readDesign(saved: Saved, subjects: number): Design {
  const t = saved.field("t").vector();
  const offsets = Int32Array.from(
    saved.field("offsets").list((offset) => offset.count(0, t.length), subjects + 1),
  );
  if (offsets.some((offset, i) => offset < offsets[i - 1]))
    saved.field("offsets").fail("ascending");
  return { offsets, t };
}

export function reviveFpca(saved: Saved): FpcaFit {
  return new FpcaFit(readFpcaParts(saved));
}
