// Solves with a subject's covariance V without forming it: each unit's scores ζ are integrated out,
// and then the subject's (v, ξ), where U = Rv. See gram.ts for the table.
import { addScaled, dot } from "../blas/vector";
import { add, at, clear, copy, Doubles, get, getInt, Integers, put } from "../core/memory";
import { backSubstitute, forwardSubstitute } from "../decompose/triangular";
import { factorSpatial } from "./effects";
import { addCorner, eliminate, eliminatedLogDet, repeatsDesign, unitGram } from "./gram";

/** For subjects of up to `units` units. */
export function conditionScratch(units: i32, responses: i32, width: i32): i32 {
  const size = units * responses + width;
  return (units + 2) * width * width + 2 * size * size + (width + 1) * size;
}

/**
 * Adds each subject's [B y]ᵀV⁻¹[B y] to its lower triangle in `sums`, and writes its
 * log det V less that of the noise. With `effects`, writes each unit's predicted (ζ, U, ξ), taking y
 * as a residual; with `errors`, also their covariance. Returns 0, or from 1 the subject whose
 * spatial covariance is indefinite.
 */
export function conditionSubjects(
  subjects: i32,
  starts: Integers,

  offsets: Integers,
  points: Integers,
  y: Doubles,
  table: Doubles,
  width: i32,
  within: i32,
  responses: i32,
  between: i32,
  covariances: Doubles,
  stride: i32,
  sums: Doubles,
  logDets: Doubles,
  effects: Doubles,
  errors: Doubles,
  scratch: Doubles,
): i32 {
  const area = width * width;
  const count = within + responses + between;
  const kept = width - count;
  const previous = scratch;
  const grams = at(scratch, area);
  let unitLogDet = 0.0;
  for (let i = 0, pair = 0; i < subjects; i++) {
    const first = getInt(starts, i);
    const units = getInt(starts, i + 1) - first;
    const spatial = units * responses;
    const size = spatial + between + kept;
    const r = at(grams, units * area);
    const joint = at(r, spatial * spatial);
    const work = at(joint, size * size);

    let logDet = 0.0;
    for (let j = first; j < first + units; j++) {
      const from = j > 0 && repeatsDesign(j, offsets, points) ? width - 1 : 0;
      unitGram(j, offsets, points, y, table, width, from, previous);
      eliminate(width, within, from, previous);
      if (from === 0) unitLogDet = eliminatedLogDet(width, within, previous);
      logDet += unitLogDet;
      copy(area, previous, at(grams, (j - first) * area));
    }
    if (!covariances) clear(spatial * spatial, r);
    else if (!factorSpatial(units, responses, at(covariances, pair), stride, r)) return i + 1;
    pair += (units * (units + 1)) / 2;

    joinUnits(units, grams, width, within, responses, r, size, joint, work);
    eliminate(size, size - kept, 0, joint);
    put(logDets, i, logDet + eliminatedLogDet(size, size - kept, joint));
    addCorner(kept, size, joint, kept, at(sums, i * kept * kept));
    if (!effects) continue;

    const latent = at(joint, (size - 1) * size);
    backSubstitute(size - kept, joint, size, latent);
    for (let j = 0; j < units; j++) {
      const gram = at(grams, j * area);
      const own = at(effects, (first + j) * count);
      const rows = at(r, j * responses * spatial);
      for (let p = 0; p < responses; p++)
        put(own, within + p, dot(spatial, at(rows, p * spatial), latent));
      copy(between, at(latent, spatial), at(own, within + responses));
      copy(within, at(gram, (width - 1) * width), own);
      for (let a = within; a < count; a++)
        addScaled(within, -get(own, a), at(gram, a * width), own);
      backSubstitute(within, gram, width, own);
      if (errors)
        unitErrors(
          gram,
          width,
          within,
          responses,
          between,
          rows,
          spatial,
          joint,
          size,
          at(errors, (first + j) * count * count),
          work,
        );
    }
  }
  return 0;
}

/** The information on (v, ξ, B, y) that the units leave once their own scores are integrated out. */
function joinUnits(
  units: i32,
  grams: Doubles,
  width: i32,
  within: i32,
  responses: i32,
  r: Doubles,
  size: i32,
  joint: Doubles,
  work: Doubles,
): void {
  const spatial = units * responses;
  const shared = size - spatial;
  clear(size * size, joint);
  for (let j = 0; j < units; j++) {
    const gram = at(grams, j * width * width);
    const block = at(gram, within * (width + 1));
    addCorner(shared, width, gram, size, joint);
    for (let p = 0, l = j * responses; p < responses; p++, l++) {
      const row = at(r, l * spatial);
      for (let a = 0; a < shared; a++)
        addScaled(
          l + 1,
          get(block, (responses + a) * width + p),
          row,
          at(joint, (spatial + a) * size),
        );
      clear(l + 1, work);
      for (let q = 0; q < responses; q++)
        addScaled(
          l + 1,
          get(block, max(p, q) * width + min(p, q)),
          at(r, (l - p + q) * spatial),
          work,
        );
      for (let a = 0; a <= l; a++)
        if (get(row, a) !== 0) addScaled(a + 1, get(row, a), work, at(joint, a * size));
    }
  }
}

/** XXᵀ, where X gives the errors of a unit's effects from independent normals: the subject's, then its own. */
function unitErrors(
  gram: Doubles,
  width: i32,
  within: i32,
  responses: i32,
  between: i32,
  rows: Doubles,
  spatial: i32,
  joint: Doubles,
  size: i32,
  out: Doubles,
  x: Doubles,
): void {
  const count = within + responses + between;
  const latent = spatial + between;
  const cols = latent + within;
  clear(count * cols, x);
  for (let p = 0; p < responses; p++) {
    copy(spatial, at(rows, p * spatial), at(x, (within + p) * cols));
    forwardSubstitute(latent, joint, size, at(x, (within + p) * cols));
  }
  for (let k = 0; k < between; k++) {
    const row = at(x, (within + responses + k) * cols + spatial);
    put(row, k, 1);
    forwardSubstitute(between, at(joint, spatial * (size + 1)), size, row);
  }
  for (let a = within - 1; a >= 0; a--) {
    const row = at(x, a * cols);
    add(row, latent + a, 1);
    for (let b = a + 1; b < count; b++)
      addScaled(cols, -get(gram, b * width + a), at(x, b * cols), row);
    for (let c = 0; c < cols; c++) put(row, c, get(row, c) / get(gram, a * (width + 1)));
  }
  for (let a = 0; a < count; a++) {
    for (let b = 0; b <= a; b++) {
      const value = dot(cols, at(x, a * cols), at(x, b * cols));
      put(out, a * count + b, value);
      put(out, b * count + a, value);
    }
  }
}
