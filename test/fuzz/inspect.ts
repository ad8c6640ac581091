// What is wrong with a result, as text; or undefined.
import { load } from "../../src/index.js";

/** The path to the first number that is bad, however deep. Saved models spell out NaN. */
function find(isBad, value) {
  if (typeof value === "number" || value === "NaN") return isBad(Number(value)) ? [] : undefined;
  if (ArrayBuffer.isView(value)) return value.some(isBad) ? [] : undefined;
  if (typeof value !== "object" || value === null) return undefined;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const path = find(isBad, value[key]);
    if (path) return [key, ...path];
  }
}

/** A fit has no NaN, saves and loads, and predicts `data`. */
export function inspectFit(fit, data) {
  const saved = fit.toJSON();
  const silent = find(Number.isNaN, saved);
  if (silent) return `NaN in fit.${silent.join(".")}`;
  try {
    if (load(saved).summary() !== fit.summary()) return "the restored model differs";
  } catch (error) {
    if (error.code !== "CANCELLED") return `the model does not load: ${error.message}`;
  }
  const used = find(Number.isNaN, (fit.predict ?? fit.mahalanobis)?.call(fit, data));
  return used && `NaN in prediction.${used.join(".")}`;
}

/** Plain arrays and numbers are all finite. */
export function inspectNumbers(result) {
  const path = find((value) => !Number.isFinite(value), result);
  return path && `result.${path.join(".")} is not finite`;
}
