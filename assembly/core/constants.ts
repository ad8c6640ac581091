/** The gap between 1 and the next double, 2⁻⁵². */
export const EPSILON: f64 = f64.EPSILON;
/** A sum of squares outside [TINY, 1/TINY] may have lost digits to underflow, or overflowed. */
export const TINY: f64 = 1e-290;

// The status of an iterative kernel.
export const CONVERGED: i32 = 0;
export const NOT_CONVERGED: i32 = 1;
