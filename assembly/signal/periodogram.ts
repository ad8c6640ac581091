// Welch's periodogram over Hann windows that do not overlap. Their size is a power of two.
import { add, at, Doubles, get, get2, put, put2 } from "../core/memory";
import { addProduct2 } from "../core/simd";

/** Fills 3·size doubles: the window, then for each angle θ = 2πk/size the pairs that rotate by it. */
export function periodogramTables(size: i32, tables: Doubles): void {
  for (let k = 0; k < size / 2; k++) {
    const angle = (2 * Math.PI * f64(k)) / f64(size);
    const cosine = Math.cos(angle);
    const sine = Math.sin(angle);
    put(tables, k, (1 - cosine) / 2);
    put(tables, k + size / 2, (1 + cosine) / 2);
    put2(tables, size + 4 * k, f64x2.splat(cosine));
    put2(tables, size + 4 * k + 2, f64x2(sine, -sine));
  }
}

/**
 * Adds each whole block's squared spectrum to `power`, at frequency k/size in entry k ≤ size/2.
 * Returns the squared weights of the samples seen, summed. `z` holds 2·size doubles.
 */
export function addPeriodogram(
  length: i32,
  signal: Doubles,
  size: i32,
  tables: Doubles,
  power: Doubles,
  z: Doubles,
): f64 {
  let weight = 0.0;
  // Two blocks share a transform as x + iy, for |Xₖ|² + |Yₖ|² = (|Zₖ|² + |Z₋ₖ|²)/2.
  for (let start = 0; start + size <= length; start += 2 * size) {
    weight += taper(size, at(signal, start), tables, z);
    if (start + 2 * size <= length)
      weight += taper(size, at(signal, start + size), tables, at(z, 1));
    else for (let j = 0; j < size; j++) put(z, 2 * j + 1, 0);
    for (let half = size / 2; half > 0; half /= 2) butterflies(size, half, at(tables, size), z);
    addPower(size, z, power);
  }
  return weight;
}

/** Writes the centred and windowed block to every other entry of z. A gap counts as the mean. */
function taper(size: i32, x: Doubles, window: Doubles, z: Doubles): f64 {
  let total = 0.0;
  let count = 0;
  for (let j = 0; j < size; j++) {
    if (Number.isNaN(get(x, j))) continue;
    total += get(x, j);
    count++;
  }
  const mean = total / f64(count);
  let weight = 0.0;
  for (let j = 0; j < size; j++) {
    const value = get(window, j) * (get(x, j) - mean);
    put(z, 2 * j, Number.isNaN(value) ? 0 : value);
    if (!Number.isNaN(value)) weight += get(window, j) * get(window, j);
  }
  return weight;
}

/** One stage of decimation in frequency, with a complex number in each vector. */
function butterflies(size: i32, half: i32, rotations: Doubles, z: Doubles): void {
  const step = (2 * size) / half;
  for (let start = 0; start < size; start += 2 * half) {
    const top = at(z, 2 * start);
    const bottom = at(top, 2 * half);
    for (let j = 0; j < half; j++) {
      const a = get2(top, 2 * j);
      const b = get2(bottom, 2 * j);
      const gap = f64x2.sub(a, b);
      const swapped = v128.shuffle<f64>(gap, gap, 1, 0);
      const along = f64x2.mul(gap, get2(rotations, j * step));
      put2(top, 2 * j, f64x2.add(a, b));
      put2(bottom, 2 * j, addProduct2(along, swapped, get2(rotations, j * step + 2)));
    }
  }
}

/** The stages leave frequency k at the position whose bits are those of k reversed. */
function addPower(size: i32, z: Doubles, power: Doubles): void {
  for (let j = 0, k = 0; j < size; j++) {
    const square = get(z, 2 * j) * get(z, 2 * j) + get(z, 2 * j + 1) * get(z, 2 * j + 1);
    add(power, min(k, size - k), k & (size / 2 - 1) ? square / 2 : square);
    k ^= size - (size >> (ctz(j + 1) + 1));
  }
}
