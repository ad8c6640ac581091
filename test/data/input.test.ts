import { expect, test } from "vitest";
import { CurveSet } from "../../src/data/curve-set.js";
import { readCurves } from "../../src/data/curves.js";
import { readMatrix } from "../../src/data/matrix.js";
import { parseIsoDate } from "../../src/data/times.js";
import { condreg, covariance, load } from "../../src/index.js";

test("text ids sort by the numbers in them, and observations by time", () => {
  const curves = readCurves({ id: ["s10", "s2", "s10", "s2"], t: [5, 2, 1, 2], y: [1, 9, 3, 4] });
  expect(curves).toMatchObject({
    ids: ["s2", "s10"],
    t: Float64Array.of(2, 2, 1, 5),
    y: Float64Array.of(4, 9, 3, 1),
  });
});

test("dense curves keep their order, and lose their gaps", () => {
  const curves = readCurves({
    id: ["b", "a"],
    t: [3, 1],
    y: [
      [1, null],
      [2, 5],
    ],
  });
  expect(curves).toMatchObject({
    ids: ["b", "a"],
    offsets: Int32Array.of(0, 1, 3),
    t: Float64Array.of(3, 1, 3),
    missing: 1,
  });
});

test("ISO dates are read as UTC, and impossible ones are refused", () => {
  expect(parseIsoDate("1970-01-02 01:00")).toBe(25 * 3_600_000);
  expect(parseIsoDate("1970-01-01T01:00:00+01:00")).toBe(0);
  expect(() => readCurves({ id: [1], t: ["2023-02-30"], y: [1] })).toFailWith(
    "INVALID_INPUT",
    /"2023-02-30"/,
  );
});

test("a mistyped field or option gets a suggestion", () => {
  expect(() => readCurves({ records: [{ id: 1, day: 1, y: 1 }], t: "Day" })).toFailWith(
    "INVALID_INPUT",
    /Did you mean "day"/,
  );
  expect(() => condreg([[1]], { kapa: 2 })).toFailWith("INVALID_OPTION", /Did you mean "kappa"/);
});

test("a flat matrix must have the size that it claims", () => {
  expect(() => readMatrix({ rows: 2, cols: 2, data: [1, 2, 3] }, "X")).toFailWith(
    "INVALID_INPUT",
    /3 values/,
  );
});

test("load names what is wrong with a model", () => {
  const saved = covariance([
    [1, 2],
    [3, 5],
    [4, 4],
  ]).toJSON();
  expect(() => load("{")).toFailWith("INVALID_MODEL", /not JSON/);
  expect(() => load({ ...saved, version: 2 })).toFailWith("INVALID_MODEL", /version 2.*Upgrade/);
  expect(() => load({ ...saved, method: "toString" })).toFailWith("INVALID_MODEL", /"toString"/);
  expect(() => load({ ...saved, mean: [1, "x"] })).toFailWith("INVALID_MODEL", /mean\[1\]/);
});

test("a set of curves hands another method what it would have read from the columns", () => {
  const set = CurveSet.read("a", { id: [3, 1, 2, 3], t: [2, 1, 1, 1], y: [5, 6, Number.NaN, 7] });
  const { id, t, y } = set.input;
  expect(id).toEqual([1, 3, 3]);
  expect(readCurves(set.input)).toEqual(readCurves({ id, t, y }));
});
