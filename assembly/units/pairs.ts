// Pairs of units within subjects. Subject i owns the units from starts[i] up to starts[i + 1], and
// its pairs (j, k ≤ j) follow one another row by row. A pair is far from `cutoff` on.
import { addScaled, hypotenuse } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers, put, putInt } from "../core/memory";

/** `places` has a row (x, y) for each unit. */
export function unitDistances(
  subjects: i32,
  starts: Integers,
  places: Doubles,
  out: Doubles,
): void {
  for (let i = 0, pair = 0; i < subjects; i++) {
    for (let j = getInt(starts, i); j < getInt(starts, i + 1); j++) {
      for (let k = getInt(starts, i); k <= j; k++) {
        const dx = get(places, 2 * j) - get(places, 2 * k);
        put(out, pair++, hypotenuse(dx, get(places, 2 * j + 1) - get(places, 2 * k + 1)));
      }
    }
  }
}

/** Each unit's mean in each cell, a mask of those that exist, and each column's Σ 1/count. */
export function binUnits(
  units: i32,
  offsets: Integers,
  points: Integers,
  y: Doubles,
  cellOf: Integers,
  cols: i32,
  means: Doubles,
  mask: Doubles,
  reciprocals: Doubles,
): void {
  clear(units * cols, means);
  clear(units * cols, mask);
  clear(cols, reciprocals);
  for (let j = 0; j < units; j++) {
    for (let k = getInt(offsets, j); k < getInt(offsets, j + 1); k++) {
      const cell = j * cols + getInt(cellOf, getInt(points, k));
      add(means, cell, get(y, k));
      add(mask, cell, 1);
    }
    for (let c = 0, cell = j * cols; c < cols; c++, cell++) {
      if (get(mask, cell) === 0) continue;
      const share = 1 / get(mask, cell);
      add(reciprocals, c, share);
      put(means, cell, share * get(means, cell));
      put(mask, cell, 1);
    }
  }
}

/** The sum of the rows of each unit's far partners: the subject's total, less the near ones. */
export function farPartners(
  subjects: i32,
  starts: Integers,
  distances: Doubles,
  cutoff: f64,
  cols: i32,
  y: Doubles,
  out: Doubles,
  total: Doubles,
): void {
  clear(getInt(starts, subjects) * cols, out);
  for (let i = 0, pair = 0; i < subjects; i++) {
    const first = getInt(starts, i);
    const end = getInt(starts, i + 1);
    clear(cols, total);
    for (let j = first; j < end; j++) addScaled(cols, 1, at(y, j * cols), total);
    for (let j = first; j < end; j++, pair++) {
      addScaled(cols, 1, total, at(out, j * cols));
      addScaled(cols, -1, at(y, j * cols), at(out, j * cols));
      for (let k = first; k < j; k++) {
        if (get(distances, pair++) >= cutoff) continue;
        addScaled(cols, -1, at(y, k * cols), at(out, j * cols));
        addScaled(cols, -1, at(y, j * cols), at(out, k * cols));
      }
    }
  }
}

/** The difference e of two rows where both have a value, and then the mask of those places. */
function difference(cols: i32, y: Doubles, mask: Doubles, j: i32, k: i32, e: Doubles): void {
  for (let c = 0; c < cols; c++) {
    const both = get(mask, j * cols + c) * get(mask, k * cols + c);
    put(e, c, both * (get(y, j * cols + c) - get(y, k * cols + c)));
    put(e, cols + c, both);
  }
}

/** out += mask∘(e − eₙ)²/4, over the n entries before eₙ. */
function addContrasts(n: i32, e: Doubles, mask: Doubles, out: Doubles): void {
  for (let c = 0; c < n; c++) {
    const gap = get(e, c) - get(e, n);
    add(out, c, 0.25 * get(mask, c) * gap * gap);
  }
}

/** Adds eₛeₜ/2 and (eₛ − eₜ)²/4 of far pairs to lower triangles, and counts the terms. Scratch: 2·cols. */
export function farDifferences(
  subjects: i32,
  starts: Integers,
  distances: Doubles,
  cutoff: f64,
  cols: i32,
  y: Doubles,
  mask: Doubles,
  sums: Doubles,
  contrasts: Doubles,
  counts: Doubles,
  e: Doubles,
): void {
  for (let i = 0, pair = 0; i < subjects; i++) {
    for (let j = getInt(starts, i); j < getInt(starts, i + 1); j++, pair++) {
      for (let k = getInt(starts, i); k < j; k++) {
        if (get(distances, pair++) < cutoff) continue;
        difference(cols, y, mask, j, k, e);
        for (let c = 0; c < cols; c++) {
          if (get(e, cols + c) === 0) continue;
          const row = c * cols;
          addScaled(c + 1, get(e, c) / 2, e, at(sums, row));
          addScaled(c + 1, 1, at(e, cols), at(counts, row));
          addContrasts(c, e, at(e, cols), at(contrasts, row));
        }
      }
    }
  }
}

/**
 * For one response, the mean of eₜeₛ/2 over t ≤ s; for two, (ē₁², ē₁ē₂, ē₂²)/2. Near pairs are
 * listed, with a row of `stride` for each statistic. Far ones are added to `far`, which ends with
 * their number. Returns the near pairs' number.
 */
export function pairStatistics(
  subjects: i32,
  starts: Integers,
  distances: Doubles,
  cutoff: f64,
  responses: i32,
  size: i32,
  y: Doubles,
  mask: Doubles,
  lengths: Doubles,
  owners: Integers,
  values: Doubles,
  stride: i32,
  far: Doubles,
): i32 {
  const cols = responses * size;
  const series = 2 * responses - 1;
  let near = 0;
  for (let i = 0, pair = 0; i < subjects; i++) {
    for (let j = getInt(starts, i); j < getInt(starts, i + 1); j++, pair++) {
      for (let k = getInt(starts, i); k < j; k++) {
        const distance = get(distances, pair++);
        if (
          !differenceStatistic(
            responses,
            size,
            y,
            mask,
            j * cols,
            k * cols,
            at(values, near),
            stride,
          )
        )
          continue;
        if (distance < cutoff) {
          put(lengths, near, distance);
          putInt(owners, near++, i);
          continue;
        }
        for (let s = 0; s < series; s++) add(far, s, get(values, s * stride + near));
        add(far, series, 1);
      }
    }
  }
  return near;
}

/** False if, for some response, the two rows have no time in common. */
function differenceStatistic(
  responses: i32,
  size: i32,
  y: Doubles,
  mask: Doubles,
  left: i32,
  right: i32,
  out: Doubles,
  stride: i32,
): bool {
  let previous = 0.0;
  for (let p = 0; p < responses; p++) {
    let count = 0.0;
    let total = 0.0;
    let squares = 0.0;
    for (let c = p * size; c < (p + 1) * size; c++) {
      const both = get(mask, left + c) * get(mask, right + c);
      const e = both * (get(y, left + c) - get(y, right + c));
      count += both;
      total += e;
      squares += e * e;
    }
    if (count === 0) return false;
    const mean = total / count;
    if (responses === 1) put(out, 0, (total * total + squares) / (2 * count * (count + 1)));
    else put(out, 2 * p * stride, (mean * mean) / 2);
    if (p === 1) put(out, stride, (previous * mean) / 2);
    previous = mean;
  }
  return true;
}
