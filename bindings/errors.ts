/** What went wrong, for programs. The message says where, and what to do about it. */
export type ErrorCode =
  /** The data have the wrong type or shape, or hold a value that is not a finite number. */
  | "INVALID_INPUT"
  /** An option is unknown, out of range, or at odds with another. */
  | "INVALID_OPTION"
  /** Values are missing, and the method was not told what to do about that. */
  | "MISSING_VALUES"
  /** The data are valid but cannot determine the answer: too few, or without variation. */
  | "INSUFFICIENT_DATA"
  /** A matrix that has to be inverted or factored is singular or indefinite. */
  | "SINGULAR"
  /** An iteration reached its cap, and has no usable result. */
  | "NOT_CONVERGED"
  /** The job does not fit in WebAssembly's memory. */
  | "TOO_LARGE"
  /** A saved model is damaged, or comes from a newer release. */
  | "INVALID_MODEL"
  /** A path cannot be read or written. */
  | "FILE_UNAVAILABLE"
  /** The caller's signal was aborted. */
  | "CANCELLED"
  /** A job of a pool or a cluster ran out of time. */
  | "TIMED_OUT"
  /** A pool has as many jobs waiting as it allows. Nothing was started. */
  | "QUEUE_FULL"
  /** The thread or process that had the job crashed, or could not start. */
  | "WORKER_FAILED"
  /** Redis cannot be reached, or the cluster's libraries are not installed. */
  | "CLUSTER_UNAVAILABLE"
  /** The host would not compile the WebAssembly module. */
  | "ENGINE_UNAVAILABLE";

/** The one error that Covaria throws. Inputs are unchanged and the engine stays usable. */
export class CovariaError extends Error {
  override readonly name = "CovariaError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Turns an iterative kernel's status into an error. */
export function requireConvergence(status: number, algorithm: string): void {
  if (status !== 0) {
    throw new CovariaError("NOT_CONVERGED", `${algorithm} did not converge on this matrix.`);
  }
}
