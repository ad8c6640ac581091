import { describe, expect, test } from "vitest";
import { fourierModel, sparseCurves } from "../../bench/designs.js";
import { readCurves } from "../../src/data/curves.js";
import { withDiagonal } from "../../src/functional/sparse-face/covariance.js";
import { bandToDense, eigh, sparseFace, toRows } from "../../src/index.js";
import {
  foldedIndex,
  surfacePenalty,
  unfoldSymmetric,
} from "../../src/smoothing/spline/surface.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  diag,
  fixture,
  inverse,
  matmul,
  plus,
  times,
  total,
  transpose,
} from "../support/dense.js";

const { sparse: peer } = fixture("face");

describe("sparseFace", () => {
  test("at face.sparse's residuals and penalty, it has that fit", () => {
    const { id, t, residuals, lambda, domain, grid } = peer;
    const fit = sparseFace({ id, t, y: residuals }, { center: false, lambda, domain });
    // The peer adds a small ridge.
    expect(fit.noiseVariance).toAgreeWith(peer.noiseVariance, 1e-3);
    // It drops the negative eigenvalues of Θ, where we drop those of the operator.
    const { basis } = fit.splines;
    const theta = withDiagonal(basis, readCurves({ id, t, y: residuals }), { lambda }).coefficients;
    const { values, vectors } = eigh(theta);
    const functions = toRows(basis.evaluate(vectors, grid));
    const clipped = diag(values.map((value) => Math.max(value, 0)));
    expect(matmul(functions, clipped, transpose(functions))).toAgreeWith(peer.covariance, 1e-3);
  });

  test("solves the least-squares problem of the listed pairs, with their weights", () => {
    // On so small a basis the estimate has no negative eigenvalue to drop.
    const { id, t, y } = sparseCurves({ subjects: 60, points: [1, 8] });
    const weights = t.map((_, j) => 1 + (j % 3));
    const fit = sparseFace(
      { id, t, y, weights },
      { knots: 1, degree: 2, lambda: 0.1, center: false, explained: 1 },
    );
    const { basis } = fit.splines;
    const b = toRows(basis.design(t));
    const pairs = times(t.length, (j) => times(j + 1, (l) => [j, l]))
      .flat()
      .filter(([j, l]) => id[j] === id[l]);
    const x = pairs.map(([j, l]) => {
      const row = [...times(6, () => 0), Number(j === l)];
      for (let k = 0; k < 9; k++)
        row[foldedIndex(k % 3, Math.floor(k / 3))] += b[j][k % 3] * b[l][Math.floor(k / 3)];
      return row;
    });
    const weighted = transpose(
      x.map((row, k) => row.map((value) => value * weights[pairs[k][0]] * weights[pairs[k][1]])),
    );
    const surface = toRows(bandToDense(surfacePenalty(basis).band));
    const penalty = build(7, 7, (i, j) => surface[i]?.[j] ?? 0);
    const solution = apply(
      inverse(plus(matmul(weighted, x), penalty, 0.1)),
      apply(
        weighted,
        pairs.map(([j, l]) => y[j] * y[l]),
      ),
    );
    const onGrid = toRows(basis.design(fit.grid));
    expect(fit.covariance).toAgreeWith(
      matmul(onGrid, toRows(unfoldSymmetric(3, solution)), transpose(onGrid)),
      1e-9,
    );
    expect(fit.noiseVariance).toAgreeWith(solution[6], 1e-9);
  });

  const large = sparseCurves({ subjects: 4000, points: [2, 8] });

  test.each([
    {},
    { lambda: "cv", diagonal: "drop" },
    { lambda: { covariance: "cv" }, penalty: "derivative" },
    { lambda: "gcv", knots: [0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9], grid: 40 },
  ])("recovers the model from 4,000 subjects with %j", (options) => {
    const fit = sparseFace(large, { components: 4, ...options });
    expect(fit.eigenvalues).toAgreeWith(fourierModel.eigenvalues, 0.08);
    expect(fit.mean).toAgreeWith(fit.grid.map(fourierModel.mean), 0.1);
    expect(fit.noiseVariance).toAgreeWith(0.25, 0.25);
    const overlap = total(
      fit.grid.map(
        (t, g) =>
          fit.weights[g] * fit.eigenfunctions.data[4 * g] * fourierModel.eigenfunction(0, t),
      ),
    );
    expect(Math.abs(overlap)).toBeGreaterThan(0.99);
  });

  test("a periodic covariance joins its ends", () => {
    const { data } = sparseFace(large, { periodic: true, domain: [0, 1] }).covarianceAt(
      [0, 1],
      [0.3],
    );
    expect(data[0]).toAgreeWith(data[1]);
  });

  test("its grid spans a domain wider than the data", () => {
    const { grid } = sparseFace(large, { domain: [-1, 2], knots: 12 });
    expect([grid[0], grid[100]]).toEqual([-1, 2]);
  });

  test("floors a negative noise variance, unless one is given", () => {
    const lines = { id: times(90, (j) => Math.floor(j / 3)), t: times(90, (j) => (j * 0.37) % 1) };
    const data = { ...lines, y: lines.id.map((i) => (i % 2 ? 1 : -1)) };
    expect(warningCodes(sparseFace(data, { center: false }))).toContain("NOISE_FLOORED");
    const fit = sparseFace(data, { center: false, noiseVariance: 0.1 });
    expect([fit.noiseVariance, warningCodes(fit).includes("NOISE_FLOORED")]).toEqual([0.1, false]);
  });

  test("names a grid that is too coarse for the splines", () => {
    expect(() => sparseFace(large, { grid: 5 })).toFailWith("INVALID_OPTION", /grid/);
  });
});
