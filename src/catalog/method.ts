import type { Fit } from "../data/fit.js";
import type { OptionTable } from "../data/options.js";
import type { Saved } from "../data/saved.js";

/** `"matrix"`: rows of observations. `"curves"`: `{ id, t, y }` or `{ t, y }`. */
export type InputShape = "matrix" | "curves";

/** A method as the command line, `load` and the common test suite see it. */
export interface Method {
  /** The exported function's name, and the `method` of its fits. */
  readonly name: string;
  /** One line, for lists of methods. */
  readonly summary: string;
  readonly input: InputShape;
  readonly options: OptionTable;
  /** The exported function. It checks its own data and options. */
  fit(data: unknown, options?: object): Fit;
  revive(saved: Saved): Fit;
}
