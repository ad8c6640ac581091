import { expect, test } from "vitest";
import { readInput } from "../../src/io/index.js";

test("reads a matrix from a Blob", async () => {
  const { data } = await readInput(new Blob(["a,b\n1,2\n3,4\n"]), { input: "matrix" });
  expect(data).toEqual({
    rows: 2,
    cols: 2,
    data: Float64Array.of(1, 2, 3, 4),
    columnNames: ["a", "b"],
  });
});
