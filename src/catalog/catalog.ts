import { curveMethods } from "./curve-methods.js";
import { matrixMethods } from "./matrix-methods.js";
import type { Method } from "./method.js";
import { nestedMethods } from "./nested-methods.js";

/** Every method. The annotation lets a bundler drop the table, and with it the unused methods. */
export const catalog: readonly Method[] = /* @__PURE__ */ [
  matrixMethods,
  curveMethods,
  nestedMethods,
].flat();
