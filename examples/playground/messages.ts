// What the page and its worker say to each other.
import type { Method, Tuning } from "covaria";
import type { Description } from "covaria/io";
import type { Figure } from "covaria/plot";

export type Values = Record<string, unknown>;
export type MethodInfo = Omit<Method, "fit" | "revive">;

/** Everything that determines a fit, so that a new worker can take over from a cancelled one. */
export interface Job {
  readonly file: File;
  /** Changes whenever `file` does. */
  readonly fileNumber: number;
  readonly method: string;
  readonly reading: Values;
  readonly options: Values;
}

export type Request =
  | { readonly type: "catalog" }
  | { readonly type: "fit"; readonly job: Job; readonly width: number }
  | { readonly type: "download"; readonly job: Job; readonly name: string }
  | { readonly type: "benchmark" };

export interface Fitted {
  readonly summary: string;
  readonly tuning: Tuning;
  readonly warnings: readonly string[];
  readonly plots: readonly string[];
  readonly downloads: readonly string[];
  readonly milliseconds: number;
}

export interface Timing {
  readonly job: string;
  /** In milliseconds. */
  readonly ours: number;
  readonly theirs: number;
  readonly difference: number;
}

/** A request gets any number of replies, of which the last is `done` or `failed`. */
export type Reply =
  | { readonly type: "catalog"; readonly methods: readonly MethodInfo[] }
  /** `share` is from 0 to 1, where it is known. */
  | { readonly type: "progress"; readonly text: string; readonly share?: number }
  | { readonly type: "read"; readonly description: Description }
  | ({ readonly type: "fitted" } & Fitted)
  | ({ readonly type: "figure" } & Figure)
  | { readonly type: "file"; readonly name: string; readonly content: Blob }
  | ({ readonly type: "timing" } & Timing)
  | { readonly type: "failed"; readonly message: string; readonly isReading?: boolean }
  | { readonly type: "done" };
