// Every block size, in one table.

/** The side of the micro-kernel's tile. A larger one spills registers on Node 20. */
export const TILE = 4;
/** The depth of a packed panel: two TILE × DEPTH slivers (16 KiB) stay in the L1 cache. */
export const DEPTH = 256;
/** The rows of the packed left block: ROWS × DEPTH (192 KiB) stays in the L2 cache. */
export const ROWS = 96;
/** The columns of the packed right panel: DEPTH × COLUMNS (2 MiB) stays in the last cache. */
export const COLUMNS = 1024;
/** A block of a product with more multiplications than this can be cancelled. */
export const LONG_SWEEP = 500_000;

/** The reflectors gathered before a tridiagonal reduction updates the trailing matrix. */
export const REDUCTION_PANEL = 16;
/** A trailing matrix up to this size is updated after every reflector. */
export const UNBLOCKED_REDUCTION = 64;
/** The reflectors applied together as one block. */
export const REFLECTOR_BLOCK = 32;
/** Divide and conquer hands tridiagonal blocks up to this size to the QL iteration. */
export const QL_LEAF = 24;
/** Recursive factorisations and triangular solves stop splitting at this size. */
export const TRIANGLE_LEAF = 16;

/** The least work worth a thread: about 0.1 ms, the time that waking one can take. */
export const PIECE_OPERATIONS = 2e6;
/** The work between two meetings of the threads in a long product: 0.25 s of one. */
export const SLAB_OPERATIONS = 5e9;
/** A symmetric matrix–vector product is summed in one share for this many rows, up to MOST_SHARES. */
export const ROWS_PER_SHARE = 128;
export const MOST_SHARES = 8;
