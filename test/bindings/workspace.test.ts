import { expect, test } from "vitest";
import { symmetricEigen } from "../../bindings/eigen.js";
import { kernels } from "../../bindings/engine.js";
import { sortWithOrder } from "../../bindings/entries.js";
import { symmetricProduct } from "../../bindings/products.js";
import { withWorkspace, workspaceInUse } from "../../bindings/workspace.js";
import { readMatrix } from "../../src/data/matrix.js";
import { condreg, covariance, eigh } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { normalRows, times } from "../support/dense.js";

test("a scope releases its memory when it throws", () => {
  withWorkspace((outer) => {
    outer.vector(10);
    const held = workspaceInUse();
    const failing = (inner) => {
      inner.matrix(100, 100);
      throw new Error("stop");
    };
    expect(() => withWorkspace(failing)).toThrow("stop");
    expect(workspaceInUse()).toBe(held);
  });
});

test("a handle survives growth of the memory", () => {
  withWorkspace((workspace) => {
    const early = workspace.vectorFrom([1, 2, 3]);
    const before = kernels().memory.buffer.byteLength;
    workspace.vector(before / 8);
    expect(kernels().memory.buffer.byteLength).toBeGreaterThan(before);
    expect([...early.toArray()]).toEqual([1, 2, 3]);
  });
});

test.each([2 ** 31 - 2 ** 21 - 2 ** 19, 3.5 * 2 ** 30])(
  "kernels give the same bits past %d bytes, and the memory is returned",
  (bytes) => {
    const rows = normalRows(300, 90);
    const run = (workspace) => {
      const x = workspace.matrixFrom(readMatrix(rows, "x"));
      const { values, vectors } = symmetricEigen(workspace, symmetricProduct(workspace, x.T, x));
      return [values, vectors.toArray(), condreg(rows).covariance, covariance(rows).logDet];
    };
    const low = withWorkspace(run);
    const high = withWorkspace((workspace) => {
      workspace.vector(bytes / 8);
      return run(workspace);
    });
    expect(high).toEqual(low);
    expect(kernels().memory.buffer.byteLength).toBeLessThan(2 ** 28);
  },
);

test("a job too large for the memory is refused with its size and a way out", () => {
  const wide = covariance(normalRows(2, 40_000));
  expect(() => wide.covariance).toFailWith("TOO_LARGE", /40000 × 40000.*11\.9 GiB.*`solve`/);
  const huge = { rows: 13_000, cols: 13_000, data: new Float64Array(13_000 ** 2) };
  expect(() => eigh(huge)).toFailWith("TOO_LARGE", /5\.0 GiB.*`count`/);
  expect(() => withWorkspace((workspace) => workspace.vector(2 ** 30))).toFailWith("TOO_LARGE");
  expect(eigh([[2]]).values).toAgreeWith([2]);
});

test.each([
  ["even", (random) => random.uniform()],
  ["tied", (random) => random.integer(5)],
  ["skewed", (random) => Math.exp(40 * random.normal())],
  ["constant", () => 7],
])("sorting %s keys is stable", (_, draw) => {
  const random = new Random();
  const keys = times(5000, () => draw(random));
  const order = withWorkspace((workspace) => [
    ...sortWithOrder(workspace, workspace.vectorFrom(keys)).view(),
  ]);
  expect(order).toEqual(times(5000, (i) => i).sort((i, j) => keys[i] - keys[j]));
});
