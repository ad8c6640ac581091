// A damaged model is refused, or else it works: no trap, no hang, and no error but ours.
import fc from "fast-check";
import { expect, test } from "vitest";
import { CovariaError, load } from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { inputShapes, samplesFor } from "./samples.js";
import { methodsTaking } from "./suite.js";

const ODD = [
  undefined,
  null,
  true,
  "x",
  "NaN",
  "Infinity",
  [],
  {},
  [[]],
  -1,
  0,
  0.5,
  1,
  2,
  2 ** 31,
  1e15,
  1e308,
  -1e308,
  5e-324,
];
const CHANGES = [
  ...ODD.map((value) => () => structuredClone(value)),
  (old) => (Array.isArray(old) ? old.slice(1) : old - 1),
  (old) => (Array.isArray(old) ? [...old, ...old] : old + 1),
  (old) => (Array.isArray(old) ? old.toReversed() : -old),
  (old) => (Array.isArray(old) ? old.map(() => 0) : 2 * old),
  (old) => (Array.isArray(old) ? old.map((x) => 1e300 * x) : 1e6 * old),
];

/** Every field, and the first and the last item of every array. */
function pathsIn(value) {
  if (typeof value !== "object" || value === null) return [];
  const keys = Array.isArray(value)
    ? [...new Set([0, value.length - 1])].filter((i) => i in value)
    : Object.keys(value);
  return keys.flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

function damage(model, path, change) {
  const owner = path.slice(0, -1).reduce((part, key) => part[key], model);
  owner[path.at(-1)] = change(owner[path.at(-1)]);
  return JSON.stringify(model);
}

function ours(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof CovariaError) return error;
    throw error;
  }
}

const methods = inputShapes.flatMap(methodsTaking);

test.each(methods)("a damaged model of %s is refused, or can be used", (_, method) => {
  const fitted = samplesFor(method)
    .map((data) => [data, ours(() => method.run(data))])
    .filter(([, fit]) => !(fit instanceof Error));
  expect(fitted).not.toEqual([]);
  for (const [data, original] of fitted) {
    const paths = pathsIn(original.toJSON());
    const property = fc.property(
      fc.constantFrom(...paths),
      fc.constantFrom(...CHANGES),
      (path, change) => {
        const fit = ours(() => load(damage(original.toJSON(), path, change)));
        if (fit instanceof Error) return void expect(fit.code).toBe("INVALID_MODEL");
        expect(load(JSON.stringify(fit)).summary()).toBe(fit.summary());
        ours(() => tidyTables(fit).map((table) => table.rows()[Symbol.iterator]().next()));
        ours(() => (fit.predict ?? fit.logLikelihood)?.call(fit, data));
        ours(() => fit.predict?.());
      },
    );
    fc.assert(property, { numRuns: 60 });
  }
});
