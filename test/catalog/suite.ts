// The common suite runs on every catalogue entry. A file in profiles/, named after a method, may
// give `options` for its calls, and `exempt` it from a named case by stating the reason. Its
// `quick` options make the fuzzer's calls cheaper, wherever it does not draw that option itself.
import { expect, test } from "vitest";
import { catalog, load } from "../../src/index.js";

const profiles = import.meta.glob("./profiles/*.ts", { eager: true, import: "default" });

export function methodsTaking(input) {
  return catalog
    .filter((method) => method.input === input)
    .map((method) => {
      const profile = profiles[`./profiles/${method.name}.ts`] ?? {};
      const run = (data, options) => method.fit(data, { ...profile.options, ...options });
      const testUnless = (name, ...rest) => profile.exempt?.[name] || test(...rest);
      return [method.name, { ...profile, ...method, run, testUnless }];
    });
}

export const warningCodes = (fit) => fit.warnings.map((warning) => warning.code);

/** What holds for any method. `results` lists the numbers that a fit gives its user. */
export function testCommonContract(method, makeData, results) {
  test("leaves its input unchanged, and keeps no reference to it", () => {
    const data = makeData();
    const fit = method.run(data);
    expect(data).toEqual(makeData());
    for (const part of Object.values(data)) if (ArrayBuffer.isView(part)) part.fill(0);
    expect(results(fit)).toEqual(results(method.run(makeData())));
  });

  test("gives the same answer every time, under its own name", () => {
    const saved = method.run(makeData()).toJSON();
    expect(method.run(makeData()).toJSON()).toEqual(saved);
    expect(saved).toMatchObject({
      format: "covaria",
      version: 1,
      method: method.savedAs ?? method.name,
    });
  });

  test("survives a round trip through JSON", () => {
    const fit = method.run(makeData());
    for (const restored of [load(JSON.stringify(fit)), load(fit.toJSON())]) {
      expect(restored.constructor).toBe(fit.constructor);
      expect(JSON.stringify(restored)).toBe(JSON.stringify(fit));
      expect(results(restored)).toAgreeWith(results(fit), 0);
      expect(restored.summary()).toBe(fit.summary());
    }
  });

  test("refuses a saved model with a damaged field", () => {
    const saved = method.run(makeData()).toJSON();
    for (const field of Object.keys(saved)) {
      expect(() => load({ ...saved, [field]: [[null]] }), field).toFailWith("INVALID_MODEL");
    }
  });

  test("names an unknown or invalid option, and works afterwards", () => {
    expect(() => method.run(makeData(), { noSuchThing: 1 })).toFailWith(
      "INVALID_OPTION",
      /noSuchThing/,
    );
    for (const name of Object.keys(method.options)) {
      expect(() => method.run(makeData(), { [name]: Number.NaN })).toFailWith(
        "INVALID_OPTION",
        new RegExp(name),
      );
    }
    expect(method.run(makeData()).summary()).toContain(method.savedAs ?? method.name);
  });

  test.each([undefined, null, 5, "text", {}, [], [[]]])("refuses the data %j", (data) => {
    expect(() => method.run(data)).toFailWith("INVALID_INPUT");
  });
}
