// Reproducing kernels on [0, 1].
import { invalidOption } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { show } from "../../data/text.js";

/** Symmetric and positive semidefinite, for times scaled to [0, 1]. */
export type ReproducingKernel = (s: number, t: number) => number;

export const KERNEL_NAMES = ["cubic", "linear", "periodic"] as const;
export type RkhsKernelName = (typeof KERNEL_NAMES)[number];

// The Bernoulli polynomials Bᵣ/r!, in terms of x = t − ½ (Wahba, 1990).
const second = (x: number): number => (x * x - 1 / 12) / 2;
const fourth = (x: number): number => (x * x * (x * x - 0.5) + 7 / 240) / 24;

const NAMED: Readonly<Record<RkhsKernelName, ReproducingKernel>> = {
  cubic: (s, t) =>
    1 + (s - 0.5) * (t - 0.5) + second(s - 0.5) * second(t - 0.5) - fourth(Math.abs(s - t) - 0.5),
  linear: (s, t) => 1 + (s - 0.5) * (t - 0.5) + second(Math.abs(s - t) - 0.5),
  periodic: (s, t) => 1 - fourth(Math.abs(s - t) - 0.5),
};

/** A named kernel, or the user's with a check on each value. */
export function kernelFunction(kernel: RkhsKernelName | ReproducingKernel): ReproducingKernel {
  if (typeof kernel === "string") return NAMED[kernel];
  if (typeof kernel !== "function")
    throw invalidOption(`kernel must be a name or a function, but it is ${show(kernel)}.`);
  return (s, t) => {
    const value = kernel(s, t);
    if (Number.isFinite(value)) return value;
    throw invalidOption(`kernel gave ${show(value)} at (${s}, ${t}). It must be a finite number.`);
  };
}

export function kernelMatrix(kernel: ReproducingKernel, s: Float64Array, t: Float64Array): Matrix {
  const data = new Float64Array(s.length * t.length);
  for (let i = 0; i < s.length; i++) {
    for (let j = 0; j < t.length; j++) data[i * t.length + j] = kernel(s[i], t[j]);
  }
  return { rows: s.length, cols: t.length, data };
}
