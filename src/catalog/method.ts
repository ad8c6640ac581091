import type { Fit } from "../data/fit.js";
import type { OptionTable } from "../data/options.js";
import type { Saved } from "../data/saved.js";

/**
 * `"matrix"`: rows of observations. `"curves"`: `{ id, t, y }` or `{ t, y }`. `"nested"`: curves of
 * either form, with `id` and `visit`. `"joint"`: `{ curves: { name: … }, scalars }`, matched by id.
 */
export type InputShape = "matrix" | "curves" | "nested" | "joint";

export interface FurtherColumn {
  readonly help: string;
  /** Whether the field is a `NamedMatrix`, and not one numeric column. */
  readonly many?: boolean;
  /** Whether it may hold dates, which become milliseconds since 1970. */
  readonly dates?: boolean;
  /** Whether it holds labels, which may be text. */
  readonly labels?: boolean;
}

/** A method as the command line, `load` and the common test suite see it. */
export interface Method {
  /** The exported function's name, and the `method` of its fits. */
  readonly name: string;
  /** One line, for lists of methods. */
  readonly summary: string;
  readonly input: InputShape;
  /**
   * Further columns of long data, or of nested curves in either layout, by their field in the data
   * object. Each has an entry for each row of the file.
   */
  readonly columns?: Readonly<Record<string, FurtherColumn>>;
  /** Whether a joint input has scalar variables. Default: it has none. */
  readonly scalars?: "required" | "optional";
  readonly options: OptionTable;
  /** The exported function. It checks its own data and options. */
  fit(data: unknown, options?: object): Fit;
  revive(saved: Saved): Fit;
}
