import type { Fit } from "../data/fit.js";
import type { OptionTable } from "../data/options.js";
import type { Saved } from "../data/saved.js";

/**
 * `"matrix"`: rows of observations. `"curves"`: `{ id, t, y }` or `{ t, y }`. `"nested"`: curves of
 * either form, with `id` and `visit`.
 */
export type InputShape = "matrix" | "curves" | "nested";

/** A method as the command line, `load` and the common test suite see it. */
export interface Method {
  /** The exported function's name, and the `method` of its fits. */
  readonly name: string;
  /** One line, for lists of methods. */
  readonly summary: string;
  readonly input: InputShape;
  /**
   * Further columns of long data, by their field in the data object. With `many` the field is a
   * `NamedMatrix` with a row for each observation, and otherwise one numeric column.
   */
  readonly columns?: Readonly<Record<string, { readonly help: string; readonly many?: boolean }>>;
  readonly options: OptionTable;
  /** The exported function. It checks its own data and options. */
  fit(data: unknown, options?: object): Fit;
  revive(saved: Saved): Fit;
}
