// Welch's periodogram over Hann windows that do not overlap. Their size is a power of two.
import { add, at, Doubles, get, put } from "../core/memory";
import { fft, unitRoots } from "../fourier/fft";

/** Fills 3·size doubles: the window, and then the unit roots. */
export function periodogramTables(size: i32, tables: Doubles): void {
  const roots = at(tables, size);
  unitRoots(size, roots);
  for (let k = 0; k < size; k++) put(tables, k, (1 - get(roots, 2 * k)) / 2);
}

/**
 * Adds each whole block's squared spectrum to `power`, at frequency k/size in entry k ≤ size/2.
 * Returns the squared weights of the samples seen, summed. `z` holds 4·size doubles.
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
    fft(size, 1, at(tables, size), z, at(z, 2 * size));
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

function addPower(size: i32, z: Doubles, power: Doubles): void {
  for (let k = 0; k <= size / 2; k++)
    add(power, k, (squaredModulus(z, k) + squaredModulus(z, k > 0 ? size - k : 0)) / 2);
}

function squaredModulus(z: Doubles, k: i32): f64 {
  return get(z, 2 * k) * get(z, 2 * k) + get(z, 2 * k + 1) * get(z, 2 * k + 1);
}
