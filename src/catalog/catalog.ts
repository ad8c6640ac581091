import { invalidOption } from "../data/errors.js";
import { show, suggestion } from "../data/text.js";
import { curveMethods } from "./curve-methods.js";
import { dependentMethods } from "./dependent-methods.js";
import { jointMethods } from "./joint-methods.js";
import { longitudinalMethods } from "./longitudinal-methods.js";
import { matrixMethods } from "./matrix-methods.js";
import type { Method } from "./method.js";
import { multivariateMethods } from "./multivariate-methods.js";
import { nestedMethods } from "./nested-methods.js";
import { regressionMethods } from "./regression-methods.js";

// biome-ignore format: a line for each family
const families = [
  matrixMethods,
  curveMethods,
  nestedMethods,
  dependentMethods,
  longitudinalMethods,
  jointMethods,
  multivariateMethods,
  regressionMethods,
] as const;

/** Any entry, with the literal type of its name and the signature of its function. */
export type Entry = (typeof families)[number][number];

/** A list that is annotated as `Method[]` would lose those types, which `covaria/pool` needs. */
type Checked = string extends Entry["name"]
  ? "Write each family's list as [...] as const satisfies readonly Method[], with no annotation."
  : readonly Method[];

/** Every method. The annotation lets a bundler drop the table, and with it the unused methods. */
export const catalog: readonly Method[] = /* @__PURE__ */ families.flat() satisfies Checked;

export function methodNamed(name: string): Method {
  const method = catalog.find((entry) => entry.name === name);
  if (method) return method;
  const known = catalog.map((entry) => entry.name);
  throw invalidOption(`There is no method ${show(name)}.${suggestion(String(name), known)}`);
}
