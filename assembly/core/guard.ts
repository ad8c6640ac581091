// Bounds assertions, which the release build compiles away. In the checked build the workspace ends
// each block with a guard, and turns released memory into guard; touching guard is a trap. A new
// block is filled with NaN, so that a read before a write shows in the result.
import { checkpoint } from "./host";

const GUARD_WORD: u32 = 0x7ff8bad1;
const GUARD: u64 = (u64(GUARD_WORD) << 32) | GUARD_WORD;
const UNWRITTEN: u8 = 0xff;
/** Addresses below this come from an argument that was not given. */
const NULL_PAGE: usize = 1024;
/** The release build fills nothing, so filling must not delay a cancellation. */
const FILL_BYTES: usize = 1 << 22;

/** The least guard after a block: 0 in the release build. */
export function guardBytes(): i32 {
  return ASC_NO_ASSERT ? 0 : 64;
}

/** Marks the first `usable` of `total` bytes as a new block, and the rest as guard. */
export function markBlock(start: usize, usable: usize, total: usize): void {
  for (let left = usable; left > 0; left -= min(left, FILL_BYTES)) {
    if (left < usable) checkpoint();
    memory.fill(start + usable - left, UNWRITTEN, min(left, FILL_BYTES));
  }
  for (let i = usable; i < total; i += 4) store<u32>(start + i, GUARD_WORD);
}

export function checkDouble(address: usize): void {
  assert(address >= NULL_PAGE && load<u64>(address) !== GUARD);
}

export function checkPair(address: usize): void {
  assert(address >= NULL_PAGE && !v128.any_true(i64x2.eq(v128.load(address), i64x2.splat(GUARD))));
}

export function checkDoubles(start: usize, count: i32): void {
  assert(count >= 0);
  for (let i = 0; i < count; i++) checkDouble(start + (usize(i) << 3));
}

export function checkInteger(address: usize): void {
  assert(address >= NULL_PAGE && load<u32>(address) !== GUARD_WORD);
}
