// The sign rule of `orient`, for functions that are the columns of a long matrix.
import { at, clear, Doubles, get, get2, put, put2 } from "../core/memory";

/** The sign of each column's first entry of (nearly) the largest magnitude. `peaks` is scratch. */
export function columnSigns(n: i32, m: i32, a: Doubles, signs: Doubles, peaks: Doubles): void {
  clear(m, peaks);
  for (let i = 0; i < n; i++) raisePeaks(m, at(a, i * m), peaks);
  for (let j = 0; j < m; j++) {
    const peak = get(peaks, j) * (1 - 1e-6);
    let i = 0;
    while (i < n - 1 && abs(get(a, i * m + j)) < peak) i++;
    put(signs, j, get(a, i * m + j) < 0 ? -1 : 1);
  }
}

function raisePeaks(m: i32, row: Doubles, peaks: Doubles): void {
  for (let j = 0; j + 1 < m; j += 2)
    put2(peaks, j, f64x2.pmax(get2(peaks, j), f64x2.abs(get2(row, j))));
  if (m & 1) put(peaks, m - 1, max(get(peaks, m - 1), abs(get(row, m - 1))));
}
