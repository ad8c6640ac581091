import { expect, test } from "vitest";
import { readNested } from "../../src/data/nested.js";
import { readRepeatable } from "../../src/data/nested-batches.js";

const dense = {
  id: ["s10", "s2", "s10"],
  visit: ["pm", "am", "am"],
  t: [0, 1],
  y: [
    [1, 2],
    [3, Number.NaN],
    [5, 6],
  ],
};

test("dense, long and record forms give visits sorted by subject and label", () => {
  const records = dense.y.flatMap((row, i) =>
    row.map((y, t) => ({ id: dense.id[i], day: dense.visit[i], t, y })),
  );
  const nested = readNested(dense);
  expect(nested).toMatchObject({ ids: ["s2", "s10"], labels: ["am", "am", "pm"] });
  expect([...nested.visitOffsets]).toEqual([0, 1, 3]);
  expect([...nested.curves.y]).toEqual([3, 5, 6, 1, 2]);
  expect(readNested({ records: records.toReversed(), visit: "day" })).toEqual(nested);
});

test("rows without labels are numbered within their subject", () => {
  expect(readNested({ ...dense, visit: undefined }).labels).toEqual([1, 1, 2]);
});

test("a visit given twice, or no visit column, is named", () => {
  expect(() => readNested({ ...dense, visit: [1, 1, 1] })).toFailWith(
    "INVALID_INPUT",
    /Rows 0 and 2/,
  );
  expect(() => readNested({ id: [1], t: [1], y: [1] })).toFailWith("INVALID_INPUT", /visit must/);
});

test("batches have to come again, and as many", () => {
  const pass = readRepeatable(() => [1, 2].values(), "batches");
  expect([...pass(), ...pass()]).toEqual([1, 2, 1, 2]);
  const once = [1, 2].values();
  expect(() => readRepeatable(once, "batches")).toFailWith("INVALID_INPUT", /read twice/);
  const spent = readRepeatable(() => once, "batches");
  expect(() => [...spent(), ...spent()]).toFailWith("INVALID_INPUT", /read again/);
});

test("dense visits read the same in order as reversed, and a repeated one is refused", () => {
  const [id, visit, t] = [
    [1, 1, 4, 7, 7],
    [1, 3, 2, 0, 1],
    [0, 1, 2],
  ];
  const y = id.map((_, row) => t.map((time) => 10 * row + time));
  const reversed = {
    id: id.toReversed(),
    visit: visit.toReversed(),
    t: t.toReversed(),
    y: y.map((row) => row.toReversed()).reverse(),
  };
  expect(readNested({ id, visit, t, y })).toEqual(readNested(reversed));
  expect(() => readNested({ id, visit: [1, 1, 2, 0, 1], t, y })).toThrow("Rows 0 and 1 are both");
});
