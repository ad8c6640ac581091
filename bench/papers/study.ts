/** One number from a paper, beside ours. */
export interface Finding {
  /** The table, the setting and the quantity. */
  readonly quantity: string;
  /** As printed. A reference value that is not the paper's own is marked "(ours)". */
  readonly published: string;
  readonly ours: number;
  /** The Monte Carlo standard error of ours, where it is random. */
  readonly error?: number;
}

/** The default export of each file in studies/, which is named after its method. */
export interface Study {
  readonly title: string;
  /** The design, and any published number that cannot be reached, with the reason. */
  readonly notes: string;
  run(): Finding[] | Promise<Finding[]>;
}

/** The mean of some replicates, with its standard error. */
export function average(values: readonly number[]): { ours: number; error: number } {
  const ours = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - ours) ** 2, 0);
  return { ours, error: Math.sqrt(squares / (values.length - 1) / values.length) };
}

/**
 * The median, with a standard error that assumes no distribution: the
 * order statistics z·√n/2 ranks to either side span about 2z standard errors.
 */
export function median(values: readonly number[]): { ours: number; error: number } {
  const sorted = values.toSorted((a, b) => a - b);
  const n = sorted.length;
  const ours = (sorted[(n - 1) >> 1] + sorted[n >> 1]) / 2;
  const low = Math.max(0, Math.round((n - 1 - 1.96 * Math.sqrt(n)) / 2));
  const high = n - 1 - low;
  const z = (high - low) / Math.sqrt(n);
  return { ours, error: (sorted[high] - sorted[low]) / (2 * z) };
}
