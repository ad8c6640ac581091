// Typed access to linear memory. Indices count elements, not bytes, and matrices are row-major
// with a stride (the elements from one row to the next). Addresses are unsigned, so they hold
// above 2 GiB. The optimiser inlines every function here.
import { checkDouble, checkDoubles, checkInteger, checkPair } from "./guard";

/** The address of an array of f64. Zero stands for "not given". */
export type Doubles = usize;
/** The address of an array of i32. Zero stands for "not given". */
export type Integers = usize;

export function at(x: Doubles, i: i32): Doubles {
  return x + (usize(i) << 3);
}

export function get(x: Doubles, i: i32): f64 {
  if (!ASC_NO_ASSERT) checkDouble(at(x, i));
  return load<f64>(at(x, i));
}

/** x[i], or `fallback` when x is not given. */
export function getOr(x: Doubles, i: i32, fallback: f64): f64 {
  return x ? get(x, i) : fallback;
}

export function put(x: Doubles, i: i32, value: f64): void {
  if (!ASC_NO_ASSERT) checkDouble(at(x, i));
  store<f64>(at(x, i), value);
}

export function add(x: Doubles, i: i32, value: f64): void {
  put(x, i, get(x, i) + value);
}

/** Elements i and i + 1 as one vector. */
export function get2(x: Doubles, i: i32): v128 {
  if (!ASC_NO_ASSERT) checkPair(at(x, i));
  return v128.load(at(x, i));
}

export function put2(x: Doubles, i: i32, value: v128): void {
  if (!ASC_NO_ASSERT) checkPair(at(x, i));
  v128.store(at(x, i), value);
}

export function add2(x: Doubles, i: i32, value: v128): void {
  put2(x, i, f64x2.add(get2(x, i), value));
}

export function intAt(x: Integers, i: i32): Integers {
  return x + (usize(i) << 2);
}

export function getInt(x: Integers, i: i32): i32 {
  if (!ASC_NO_ASSERT) checkInteger(intAt(x, i));
  return load<i32>(intAt(x, i));
}

export function putInt(x: Integers, i: i32, value: i32): void {
  if (!ASC_NO_ASSERT) checkInteger(intAt(x, i));
  store<i32>(intAt(x, i), value);
}

export function clear(n: i32, x: Doubles): void {
  if (!ASC_NO_ASSERT) checkDoubles(x, n);
  memory.fill(x, 0, usize(n) << 3);
}

export function copy(n: i32, source: Doubles, target: Doubles): void {
  if (!ASC_NO_ASSERT) checkDoubles(source, n);
  if (!ASC_NO_ASSERT) checkDoubles(target, n);
  memory.copy(target, source, usize(n) << 3);
}
