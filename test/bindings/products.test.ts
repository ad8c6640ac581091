import fc from "fast-check";
import { expect, test } from "vitest";
import { addProduct, addScatter, addSymmetricVector } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { readMatrix } from "../../src/data/matrix.js";
import { apply, build, matmul, minusRow, normalRows, plus, transpose } from "../support/dense.js";

/** The rows inside a larger block, so that the stride is not the width. */
function embedded(workspace, rows) {
  const padded = rows.map((row) => [Number.NaN, ...row, Number.NaN]);
  return workspace.matrixFrom(readMatrix(padded, "rows")).columnRange(1, rows[0].length + 1);
}

function checkProduct(m, n, k, flipLeft, flipRight, part) {
  const [a, b, c] = [normalRows(m, k, 1), normalRows(k, n, 2), normalRows(m, n, 3)];
  const full = plus(c, matmul(a, b), -2);
  withWorkspace((workspace) => {
    const operand = (rows, flip) =>
      flip ? embedded(workspace, transpose(rows)).T : embedded(workspace, rows);
    const target = embedded(workspace, c);
    addProduct(target, operand(a, flipLeft), operand(b, flipRight), -2, part);
    const expected = build(m, n, (i, j) => (part === "lower" && j > i ? c : full)[i][j]);
    expect(target.toArray()).toAgreeWith(expected, 1e-14);
  });
}

test("products equal the triple loop for any small shape, transposition and part", () => {
  const size = fc.integer({ min: 1, max: 13 });
  const part = fc.constantFrom("full", "lower");
  fc.assert(fc.property(size, size, size, fc.boolean(), fc.boolean(), part, checkProduct), {
    numRuns: 400,
  });
});

test.each([
  [95, 5, 255],
  [97, 9, 257],
  [193, 6, 513],
  [7, 1025, 3],
  [1030, 1030, 2],
])("products are right across the cache blocks at %i × %i × %i", (m, n, k) => {
  checkProduct(m, n, k, false, true, "full");
  checkProduct(m, n, k, true, false, "lower");
});

test.each([
  [1, 1],
  [257, 7],
  [30, 101],
  [3, 1130],
])("the scatter of %i × %i rows is centred and weighted while packing", (n, p) => {
  const [x, [centre], [roots]] = [normalRows(n, p), normalRows(1, p, 2), normalRows(1, n, 3)];
  const weighted = minusRow(x, centre).map((row, k) => row.map((value) => value * roots[k]));
  const full = matmul(transpose(weighted), weighted);
  withWorkspace((workspace) => {
    const target = workspace.zeros(p, p);
    addScatter(
      target,
      embedded(workspace, x),
      workspace.vectorFrom(centre),
      3,
      workspace.vectorFrom(roots),
    );
    expect(target.toArray()).toAgreeWith(
      build(p, p, (i, j) => (j > i ? 0 : 3 * full[i][j])),
      1e-14,
    );
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 33])(
  "the symmetric product reads one triangle at size %i",
  (n) => {
    const [a, [x]] = [normalRows(n, n), normalRows(1, n, 2)];
    withWorkspace((workspace) => {
      const y = workspace.zeros(1, n);
      addSymmetricVector(y, embedded(workspace, a), workspace.vectorFrom(x));
      expect(y.toArray()).toAgreeWith(
        apply(
          build(n, n, (i, j) => a[Math.min(i, j)][Math.max(i, j)]),
          x,
        ),
      );
    });
  },
);
