import { describe, expect, test } from "vitest";
import { kebabCase } from "../../src/data/text.js";
import { load } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { flatten, times } from "../support/dense.js";
import { run as command, scratch } from "../support/files.js";
import { jointSample, keepRows, mapInputs, mapValues } from "../support/joint.js";
import { methodsTaking, testCommonContract, warningCodes } from "./suite.js";

const { path, file } = scratch();
const expectFinite = (...parts) => expect(flatten(parts).every(Number.isFinite)).toBe(true);
const csvRows = (columns) => [
  Object.keys(columns),
  ...Array.from(columns.id, (_, row) => Object.values(columns).map((column) => column[row])),
];

// A profile gives `results(fit)`, the numbers of a fit, and `predictions(fit, data)`, a matrix with a
// row for each subject. It may give `invariants(fit)`, the numbers that no common change of units
// alters, a `design` for `jointSample`, and `prepare`, which changes the data to suit the method.
// With `options`, its `flags` say the same on the command line.
describe.each(methodsTaking("joint"))("%s", (name, method) => {
  const { testUnless, run, results, predictions, invariants, prepare = (data) => data } = method;
  const makeData = (changes?) => prepare(jointSample(method, changes));
  const data = makeData();
  const last = Object.keys(data.curves).length - Number(!data.scalars);
  const changeLast = (change) =>
    mapInputs(data, (columns, j) => (j === last ? change(columns) : columns));
  const changeFirst = (change) =>
    mapInputs(data, (columns, j) => (j === 0 ? change(columns) : columns));
  testCommonContract(method, makeData, results);

  testUnless("order", "matches subjects by id, in any order of rows, as numbers or as text", () => {
    const expected = results(run(data));
    const random = new Random();
    const shuffled = mapInputs(data, (columns) => {
      const order = random.shuffle(times(columns.id.length, (row) => row));
      return mapValues(columns, (column) => order.map((row) => column[row]));
    });
    expect(results(run(shuffled))).toAgreeWith(expected, 1e-9);
    const mixed = mapInputs(shuffled, (columns, j) =>
      j === last ? { ...columns, id: columns.id.map(String) } : columns,
    );
    expect(results(run(mixed))).toAgreeWith(expected, 1e-9);
    const moved = changeLast((columns) => ({
      ...columns,
      id: columns.id.map((id) => (id + 1) % 40),
    }));
    expect(flatten(results(run(moved)))).not.toEqual(flatten(expected));
  });

  testUnless("unmatched", "reports the subjects that are on one side only", () => {
    const fit = run(
      mapInputs(data, (columns, j) =>
        keepRows(columns, (row) => columns.id[row] !== (j === 0 ? 3 : j === last ? 17 : -1)),
      ),
    );
    expect(Object.values(fit.unmatched)).toEqual([[3], [17]]);
    const messages = fit.warnings.filter(({ code }) => code === "UNMATCHED_SUBJECTS");
    expect(messages.map(({ message }) => message.match(/: (\d+)\./)[1])).toEqual(["3", "17"]);
    expect(load(fit.toJSON()).unmatched).toEqual(fit.unmatched);
    expectFinite(results(fit));
  });

  test("refuses inputs with no subject in common, or without ids", () => {
    const apart = changeLast((columns) => ({
      ...columns,
      id: Array.from(columns.id, (id) => `s${id}`),
    }));
    expect(() => run(apart)).toFailWith("INSUFFICIENT_DATA", /spell their ids alike/);
    const anonymous = changeFirst(() => ({
      y: times(40, (i) => times(9, (g) => Math.sin(i * g))),
    }));
    expect(() => run(anonymous)).toFailWith("INVALID_INPUT", /"a" need an id/);
  });

  testUnless(
    "predict",
    "predicts a subject alike alone and among others, and once restored",
    () => {
      const fit = run(data);
      const all = predictions(fit, data);
      expectFinite(all, predictions(fit, makeData({ subjects: 3, seed: 5 })));
      const one = mapInputs(data, (columns) => keepRows(columns, (row) => columns.id[row] === 7));
      expect(predictions(fit, one)).toAgreeWith(
        all.data.subarray(7 * all.cols, 8 * all.cols),
        1e-8,
      );
      expect(predictions(load(JSON.stringify(fit)), data)).toAgreeWith(all, 0);
      const renamed = { ...data, curves: { ...data.curves, other: data.curves.a } };
      expect(() => predictions(fit, renamed)).toFailWith("INVALID_INPUT", /"other"/);
    },
  );

  testUnless("missing", "leaves out missing values, and reports them", () => {
    const fit = run(
      changeFirst((set) => ({ ...set, y: set.y.map((y, row) => (row % 11 ? y : Number.NaN)) })),
    );
    expect(warningCodes(fit)).toContain("MISSING_VALUES");
    expectFinite(results(fit));
  });

  testUnless("scale", "takes values from 1e-150 to 1e150, and times as dates", () => {
    const expected = invariants(run(data));
    for (const factor of [7, 1e-150, 1e150]) {
      const scaled = mapInputs(data, ({ id, t, ...values }) => ({
        id,
        ...(t && { t }),
        ...mapValues(values, (column) => column.map((value) => value * factor)),
      }));
      expect(invariants(run(scaled)), String(factor)).toAgreeWith(expected, 1e-6);
    }
    const dated = mapValues(data.curves, (set) => ({
      ...set,
      t: Array.from(set.t, (t) => new Date(Date.UTC(2024, 0, 1) + Math.round(t * 15 * 86_400_000))),
    }));
    expectFinite(results(run({ ...data, curves: dated })));
  });

  testUnless("badValues", "names the set that has an infinite value, or no variation", () => {
    const infinite = changeFirst((set) => ({ ...set, y: set.y.with(0, Infinity) }));
    expect(() => run(infinite)).toFailWith("INVALID_INPUT", /"a".*row 0 \(subject 0\)/);
    const constant = changeFirst((set) => ({ ...set, y: set.y.map(() => 1) }));
    expect(() => run(constant)).toFailWith("INSUFFICIENT_DATA", /"a"/);
  });

  testUnless("command", "fits a file for each input, writes its tables, and predicts", async () => {
    const files = Object.entries(data.curves).map(([set, columns]) =>
      file(`${set}.csv`, csvRows(columns)),
    );
    if (data.scalars)
      files.push(file("baseline.csv", csvRows({ id: data.scalars.id, ...data.scalars.values })));
    const flags = method.flags ?? [];
    const { code, out, err } = await command(
      kebabCase(name),
      ...files,
      ...flags,
      "--json",
      "--out",
      path(name),
    );
    expect([code, err]).toEqual([
      0,
      expect.stringMatching(/a\.csv: Read \d+ rows.*Wrote \d+ tables/s),
    ]);
    expect(results(load(out))).toAgreeWith(results(run(data)), 1e-9);
    if (method.exempt?.predict) return;
    const predicted = await command("predict", file(`${name}.json`, out), ...files);
    expect(predicted.code, predicted.err).toBe(0);
    expect(predicted.out.trimEnd().split("\n").length).toBeGreaterThan(40);
    expect(predicted.out).not.toMatch(/NaN|undefined/);
  });
});
