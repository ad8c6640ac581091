import { expect, test } from "vitest";
import {
  chiSquareQuantile,
  chiSquareTail,
  logGamma,
  normalCdf,
  normalQuantile,
} from "../../src/numeric/distributions.js";
import { complement, makeFolds } from "../../src/numeric/folds.js";
import { Random } from "../../src/numeric/random.js";
import { boundaryWarnings, searchGrid } from "../../src/numeric/search.js";
import { times, total } from "../support/dense.js";

test("the distributions match tabulated values", () => {
  expect(logGamma(0.5)).toAgreeWith(Math.log(Math.PI) / 2, 1e-13);
  expect(logGamma(21)).toAgreeWith(Math.log(2432902008176640000), 1e-14);
  expect(normalQuantile(0.975)).toAgreeWith(1.959963984540054, 1e-13);
  expect(normalCdf(-10)).toAgreeWith(7.619853024160527e-24, 1e-12);
  expect(chiSquareQuantile(0.95, 4)).toAgreeWith(9.487729036781154, 1e-13);
  expect(chiSquareQuantile(0.01, 100)).toAgreeWith(70.0648949253998, 1e-12);
  expect(chiSquareTail(7, 2)).toAgreeWith(Math.exp(-3.5), 1e-13);
});

test("normal draws have the right moments, and depend on the seed alone", () => {
  const draws = new Random(3).normals(100_000);
  const moment = (power) => total(draws.map((x) => x ** power)) / draws.length;
  expect([moment(1), moment(2), moment(4) / 3]).toAgreeWith([0, 1, 1], 0.025);
  expect(new Random(3).normals(5)).toEqual(draws.slice(0, 5));
  expect(new Random(4).normal()).not.toBe(draws[0]);
});

test("folds partition the units evenly", () => {
  const folds = makeFolds(23, { folds: 5 });
  expect(folds.flat().sort((a, b) => a - b)).toEqual(times(23, (i) => i));
  expect(new Set(folds.map((fold) => fold.length))).toEqual(new Set([4, 5]));
  expect(makeFolds(5, { folds: 2, foldOrder: "contiguous" })).toEqual([
    [0, 1, 2],
    [3, 4],
  ]);
  expect(makeFolds(3, { folds: "loo" })).toEqual([[0], [1], [2]]);
  expect(complement(4, [2, 0])).toEqual([1, 3]);
  expect(() => makeFolds(3, { folds: 4 })).toFailWith("INVALID_OPTION", /only 3/);
});

test("a grid search refines, breaks ties, skips failures and notices its boundary", () => {
  const bowl = (x) => Math.log(x / 3) ** 2;
  expect(searchGrid([1, 10, 100], bowl, { rule: "test", refinements: 3 }).value).toAgreeWith(
    3,
    0.01,
  );
  const flat = (x) => (x === 1 ? Number.NaN : 5);
  expect(searchGrid([3, 1, 2], flat, { rule: "test" }).value).toBe(2);
  const last = searchGrid([3, 1, 2], flat, { rule: "test", ties: "largest" });
  expect(boundaryWarnings("x", last)).toMatchObject([{ code: "SEARCH_AT_BOUNDARY" }]);
  expect(boundaryWarnings("x", last, "smallest")).toEqual([]);
  expect(() => searchGrid([1], flat, { rule: "test" })).toFailWith("INSUFFICIENT_DATA");
});
