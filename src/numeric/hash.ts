const number = new Float64Array(1);
const halves = new Uint32Array(number.buffer);

/** 32 bits that depend on every bit of the values, and on their order. It is not cryptographic. */
export function hashNumbers(values: ArrayLike<number>, seed: number): number {
  let hash = mix(seed, values.length);
  for (let i = 0; i < values.length; i++) {
    // Adding zero turns −0 into 0, as a trip through JSON would.
    number[0] = values[i] + 0;
    hash = mix(mix(hash, halves[0]), halves[1]);
  }
  return mix(hash, 0) >>> 0;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}
