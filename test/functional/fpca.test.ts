import { expect, test } from "vitest";
import { denseCurves, sparseCurves } from "../../bench/designs.js";
import { curveDesigns, integratedErrors } from "../../bench/papers/curve-designs.js";
import { FaceFit, face, fpca, load, pace } from "../../src/index.js";

const dense = denseCurves(40, 60);
const sparse = sparseCurves({ subjects: 100, points: [2, 6] });
const complete = (gridSize) =>
  sparseCurves({ subjects: 30, points: [gridSize, gridSize], gridSize });

test.each([
  ["a matrix", dense, "face", /100.0% of a common grid of 60/],
  ["long data on a grid", complete(20), "face", /grid of 20/],
  ["irregular times", sparse, "pace", /on average 3\.9 of the 389/],
  [
    "a matrix that is mostly gaps",
    { y: { ...dense.y, data: dense.y.data.map((y, k) => (k % 7 ? Number.NaN : y)) } },
    "pace",
    /14\.3%/,
  ],
  ["a short grid", complete(5), "pace", /only 5 distinct times/],
  ["weights", { ...complete(20), weights: new Float64Array(600).fill(2) }, "pace", /weights/],
])("it says what it chose for %s, and why", (_, data, method, reason) => {
  const fit = fpca(data, { components: 2 });
  expect([fit.method, fit.eigenvalues.length]).toEqual([method, 2]);
  expect(fit.reason).toMatch(reason);
  expect(load(JSON.stringify(fit)).summary()).toContain(fit.reason);
});

test("the result is the chosen method's own fit", () => {
  expect(fpca(dense)).toBeInstanceOf(FaceFit);
  expect(fpca(dense).scores).toEqual(face(dense).scores);
  expect(fpca(sparse).scores).toEqual(pace(sparse, { bandwidth: "auto", folds: 5 }).scores);
});

test("with 100 subjects, `auto` is halfway between cross-validation and the default", () => {
  const [auto, cv, byDefault] = ["auto", "cv", undefined].map(
    (covariance) => pace(sparse, { bandwidth: { covariance } }).tuning.covarianceBandwidth.value,
  );
  expect(auto).toAgreeWith(Math.sqrt(cv * byDefault));
});

test("PACE and FACE put the same dense data on one scale", () => {
  const [local, spline] = [
    pace(dense, { bandwidth: 0.02, components: 1 }),
    face(dense, { components: 1 }),
  ];
  expect(local.eigenvalues).toAgreeWith(spline.eigenvalues, 0.05);
  expect(local.scores.data.map(Math.abs)).toAgreeWith(spline.scores.data.map(Math.abs), 0.05);
});

test("it beats fdapace's default bandwidths where there are enough subjects to tell", () => {
  const { simulate, model } = curveDesigns.find(({ name }) => name.includes("1000"));
  const data = simulate(1);
  const [ours, theirs] = [fpca(data), pace(data, { compat: "fdapace" })].map((fit) =>
    integratedErrors(fit, model, data.trueScores),
  );
  expect(ours.covariance).toBeLessThan(0.5 * theirs.covariance);
  expect(ours.curves).toBeLessThan(theirs.curves);
});
