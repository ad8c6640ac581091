import { describe, expect, test } from "vitest";
import { denseCurves, sparseCurves } from "../../bench/designs.js";
import { CovariaError, FpcaFit, load, rowOf, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { diag, eye, flatten, matmul, times, total, transpose } from "../support/dense.js";
import { methodsTaking, testCommonContract, warningCodes } from "./suite.js";

const mapColumns = ({ id, t, y }, change) => ({ id: change(id), t: change(t), y: change(y) });
const keepRows = (data, keep) => mapColumns(data, (column) => column.filter((_, j) => keep(j)));
const expectFinite = (...parts) => expect(flatten(parts).every(Number.isFinite)).toBe(true);
const fpcaResults = (fit) => [
  fit.mean,
  fit.eigenvalues,
  fit.eigenfunctions,
  fit.scores,
  fit.noiseVariance,
];

// A profile's `design` replaces these settings, for a method that needs dense curves.
const SPARSE = { subjects: 80, points: [3, 8], gridSize: 26 };

describe.each(methodsTaking("curves"))("%s", (_, entry) => {
  // A profile's `prepare` adds to the data what else the method needs.
  const { prepare = (data) => data, results = fpcaResults } = entry;
  const run = (data, options?) => entry.run(prepare(data), options);
  const method = { ...entry, run };
  const design = { ...SPARSE, ...method.design };
  const makeData = (changes) =>
    mapColumns(sparseCurves({ ...design, ...changes }), (column) => column);
  const data = makeData();
  // A method without components gets the contract and the input cases, on its profile's `results`.
  const isFpca = run(data) instanceof FpcaFit;
  const testFpca = (...rest) => isFpca && test(...rest);
  const testUnless = (...rest) => isFpca && method.testUnless(...rest);
  testCommonContract(method, makeData, (fit) => [
    ...results(fit),
    ...(isFpca ? [fit.predict().bands.upper, fit.predict(prepare(data)).curves] : []),
  ]);

  testFpca(
    "has orthonormal eigenfunctions of its covariance, and fits that follow from them",
    () => {
      const fit = run(data);
      const [phi, weights] = [toRows(fit.eigenfunctions), diag(fit.weights)];
      expect(total(fit.weights)).toAgreeWith(1, 0.05);
      expect(matmul(transpose(phi), weights, phi)).toAgreeWith(eye(fit.eigenvalues.length), 1e-9);
      expect(matmul(toRows(fit.covariance), weights, phi)).toAgreeWith(
        matmul(phi, diag(fit.eigenvalues)),
        1e-9,
      );
      const curves = matmul(toRows(fit.scores), transpose(phi)).map((row) =>
        row.map((x, g) => x + fit.mean[g]),
      );
      expect(fit.fitted).toAgreeWith(curves);
      expect(fit.predict().curves).toAgreeWith(curves);
      expect(total(fit.explained)).toBeLessThanOrEqual(1 + 1e-12);
    },
  );

  testFpca("gives a training subject its training scores and bands, and predicts new ones", () => {
    const fit = run(data);
    const again = fit.predict(prepare(keepRows(data, (j) => data.id[j] === 7)));
    expect(again.scores).toAgreeWith(rowOf(fit.scores, 7), 1e-9);
    expect(again.bands.lower).toAgreeWith(rowOf(fit.predict().bands.lower, 7), 1e-9);
    expect(load(fit.toJSON()).predictScores(prepare(data)).scores).toAgreeWith(fit.scores, 1e-9);

    for (const fresh of [
      sparseCurves({ subjects: 3, points: [1, 4], seed: 5 }),
      denseCurves(3, 40, 5),
    ]) {
      const { scores, curves, bands } = fit.predict(prepare(fresh), {
        times: [0.25, 0.5],
        band: "simultaneous",
      });
      expect([scores.rows, curves.rows, curves.cols]).toEqual([3, 3, 2]);
      expect(curves.data.every((x, k) => bands.lower.data[k] < x && x < bands.upper.data[k])).toBe(
        true,
      );
    }
    expect(() => fit.predict(prepare({ id: [4], t: [3], y: [1] }))).toFailWith(
      "INVALID_INPUT",
      /Subject 4 has time 3/,
    );
  });

  testFpca(
    "returns the components that exist when asked for more, and matrices for just one",
    () => {
      const many = run(data, { components: 500 });
      expect(warningCodes(many)).toContain("FEWER_COMPONENTS");
      expect(Math.min(...many.eigenvalues)).toBeGreaterThan(0);
      const holed = { ...data, y: data.y.map((y, j) => (j % 11 ? y : Number.NaN)) };
      const one = run(holed, { components: 1 });
      expect([
        one.scores.cols,
        one.eigenfunctions.cols,
        one.predict().scoreCovariances.cols,
      ]).toEqual([1, 1, 1]);
      expectFinite(results(one), one.fitted);
    },
  );

  test("uses what there is of short curves and repeated times, and reports the counts", () => {
    const cut = keepRows(data, (j) => data.id[j] > 9 || data.t[j] < 0.6);
    const odd = {
      id: [...cut.id, 900, 901, 20, 20],
      t: [...cut.t, 0.4, 0.4, 0.4, 0.4],
      y: [...cut.y, 1, Number.NaN, 1, 2],
    };
    const fit = run(odd);
    expect(warningCodes(fit)).toEqual(
      expect.arrayContaining([
        "MISSING_VALUES",
        "EMPTY_SUBJECTS",
        "SINGLE_OBSERVATIONS",
        "REPEATED_TIMES",
      ]),
    );
    if (isFpca && !method.exempt?.emptyScores)
      expect(rowOf(fit.scores, fit.ids.indexOf(901)).every((score) => score === 0)).toBe(true);
    expectFinite(results(fit));
  });

  test("ignores the order of the rows, and takes text ids and records", () => {
    const expected = results(run(data));
    const order = new Random().shuffle(times(data.y.length, (j) => j));
    const shuffled = mapColumns(data, (column) => order.map((j) => column[j]));
    const records = order.map((j) => ({ who: `s${data.id[j]}`, when: data.t[j], y: data.y[j] }));
    expect(results(run(shuffled))).toEqual(expected);
    expect(results(run({ records, id: "who", t: "when" }))).toEqual(expected);
    if (!isFpca) return;
    const relabelled = run({ ...data, id: data.id.map((id) => -id) });
    expect(relabelled.covariance).toAgreeWith(run(data).covariance, 1e-7);
  });

  test("stretches with time, given as epoch milliseconds or as dates", () => {
    const span = (design.gridSize - 1) * 86_400_000;
    const epoch = Array.from(data.t, (t) => Date.UTC(2024, 0, 1) + Math.round(t * span));
    const [plain, stretched] = [run(data), run({ ...data, t: epoch })];
    expect(results(run({ ...data, t: epoch.map((t) => new Date(t)) }))).toEqual(results(stretched));
    if (!isFpca) return expect(results(stretched)).toAgreeWith(results(plain), 1e-7);
    expect(stretched.eigenvalues).toAgreeWith(
      plain.eigenvalues.map((value) => value * span),
      1e-7,
    );
    expect(stretched.fitted).toAgreeWith(plain.fitted, 1e-7);
  });

  testUnless(
    "scale",
    "scales with the values, from 1e-150 to 1e150, and ignores their level",
    () => {
      const plain = run(data);
      for (const factor of [7, 1e-12, 1e-150, 1e150]) {
        const fit = run({ ...data, y: data.y.map((y) => y * factor) });
        const variances = [...fit.eigenvalues, fit.noiseVariance].map(
          (value) => value / factor / factor,
        );
        expect(variances).toAgreeWith([...plain.eigenvalues, plain.noiseVariance], 1e-7);
        expect(fit.scores.data.map((score) => score / factor)).toAgreeWith(plain.scores, 1e-7);
      }
      expect(run({ ...data, y: data.y.map((y) => y + 1e9) }).covariance).toAgreeWith(
        plain.covariance,
        1e-4,
      );
    },
  );

  testUnless("long", "fits 20 curves of 3,000 points, on the common scale", () => {
    const dense = denseCurves(20, 3000);
    const fit = run(dense);
    const trueVariance = total(dense.trueScores.data.map((score) => score * score)) / 20;
    // Smoothing takes away some of the variance, and never a multiple of it.
    expect(total(fit.eigenvalues) / trueVariance).toAgreeWith(0.8, 0.45);
    expectFinite(results(fit));
  });

  test("copes with a stretch without data, or names the place", () => {
    const many = makeData({ subjects: 200 });
    const gap = keepRows(many, (j) => Math.abs(many.t[j] - 0.5) > 0.2);
    const fit = run(gap);
    expect(fit.warnings).toContainEqual({
      code: "TIME_GAP",
      message: expect.stringMatching(/0\.2\d* and 0\.7/),
    });
    expectFinite(results(fit));
  });

  testUnless("snippets", "points to `snippets` when no subject spans distant times", () => {
    const many = makeData({ subjects: 300 });
    const short = keepRows(many, (j) => Math.abs(many.t[j] - many.id[j] / 300) < 0.2);
    expect(run(short).warnings).toContainEqual({
      code: "SNIPPET_DESIGN",
      message: expect.stringMatching(/`snippets`/),
    });
  });

  test.each([
    ["one subject", keepRows(data, (j) => data.id[j] === 0)],
    ["no pairs", { ...data, id: times(data.y.length, (j) => j) }],
    ["one time", { ...data, t: data.t.map(() => 2) }],
    ["constant values", { ...data, y: data.y.map(() => 0.1) }],
    ["no values", { ...data, y: data.y.map(() => Number.NaN) }],
  ])("refuses %s as too little data", (_, bad) => {
    expect(() => run(bad)).toFailWith("INSUFFICIENT_DATA");
  });

  test.each([
    { y: [[1, 1]] },
    {
      y: [
        [1, 0],
        [2, 0],
      ],
    },
    {
      y: [
        [1, 0, 2],
        [2, 0, 5],
        [0, 3, 1],
      ],
    },
  ])("gives a valid result or a named cause for %j", (tiny) => {
    let fit = null;
    try {
      fit = run(tiny);
    } catch (error) {
      expect(error).toBeInstanceOf(CovariaError);
    }
    if (fit) expectFinite(results(fit));
  });

  test("names an infinite value, a missing time and columns of unequal length", () => {
    expect(() => run({ ...data, y: data.y.with(0, Infinity) })).toFailWith(
      "INVALID_INPUT",
      /y in row 0 \(subject 0\)/,
    );
    expect(() => run({ ...data, t: data.t.with(1, Number.NaN) })).toFailWith(
      "MISSING_VALUES",
      /t in row 1/,
    );
    expect(() => run({ ...data, t: data.t.slice(1) })).toFailWith(
      "INVALID_INPUT",
      /differ in length/,
    );
  });
});
