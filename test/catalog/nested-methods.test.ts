import { describe, expect } from "vitest";
import { denseNested, sparseNested } from "../../bench/nested-designs.js";
import { CovariaError, load, rowOf, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { diag, eye, flatten, matmul, times, total, transpose } from "../support/dense.js";
import { methodsTaking, testCommonContract, warningCodes } from "./suite.js";

const mapColumns = (data, change) =>
  Object.fromEntries(Object.entries(data).map(([name, column]) => [name, change(column)]));
const keepRows = (data, keep) => mapColumns(data, (column) => column.filter((_, j) => keep(j)));
const expectFinite = (...parts) => expect(flatten(parts).every(Number.isFinite)).toBe(true);
const levelsOf = (fit) => [fit.between, fit.within];
const multilevelResults = (fit) => [
  fit.mean,
  fit.noiseVariance,
  ...levelsOf(fit).flatMap((level) => [level.eigenvalues, level.eigenfunctions, level.scores]),
];

// A profile's `design` replaces these settings; with as many points as `gridSize`, curves are
// complete. Its `prepare` adds to the data what else the method needs, its `results` lists the
// numbers of a fit that is no MultilevelFit, and its `exempt` names the cases that do not apply.
const DESIGN = {
  subjects: 30,
  visits: (_, i) => 2 + (i % 3),
  points: 6,
  gridSize: 16,
  noiseDeviation: 0.5,
};

describe.each(methodsTaking("nested"))("%s", (_, method) => {
  const { testUnless, results = multilevelResults, prepare = (data) => data } = method;
  const design = { ...DESIGN, ...method.design };
  const makeData = (changes) => prepare(sparseNested({ ...design, ...changes }).data);
  const { run } = method;
  const data = makeData();
  testCommonContract(method, makeData, results);

  testUnless("components", "has orthonormal eigenfunctions, and fits that follow from them", () => {
    const fit = run(data);
    for (const level of levelsOf(fit)) {
      const [phi, weights] = [toRows(level.eigenfunctions), diag(fit.weights)];
      expect(matmul(transpose(phi), weights, phi)).toAgreeWith(eye(phi[0].length), 1e-9);
      expect(matmul(toRows(level.covariance), weights, phi)).toAgreeWith(
        matmul(phi, diag(level.eigenvalues)),
        1e-9,
      );
    }
    const [z, w] = levelsOf(fit).map((level) =>
      matmul(toRows(level.scores), transpose(toRows(level.eigenfunctions))),
    );
    const curves = w.map((row, v) => {
      const shift = toRows(fit.visitShifts)[fit.visitLabels.indexOf(fit.visits.visit[v])];
      const own = z[fit.ids.indexOf(fit.visits.id[v])];
      return row.map((x, g) => fit.mean[g] + (shift?.[g] ?? 0) + own[g] + x);
    });
    const predicted = fit.predict();
    expect([fit.fitted, predicted.curves]).toAgreeWith([curves, curves]);
    expect([predicted.between.curves, predicted.within.curves]).toAgreeWith([z, w]);
    expect(fit.fittedSubjects).toAgreeWith(z.map((row) => row.map((x, g) => x + fit.mean[g])));
  });

  testUnless(
    "predict",
    "gives a training subject its scores and bands, and predicts new ones",
    () => {
      const fit = run(data);
      const again = fit.predict(keepRows(data, (j) => data.id[j] === 7));
      expect(again.between.scores).toAgreeWith(rowOf(fit.between.scores, 7), 1e-8);
      const bands = toRows(fit.predict().bands.lower).filter((_, v) => fit.visits.id[v] === 7);
      expect(again.bands.lower).toAgreeWith(bands, 1e-8);
      expect(fit.forSubjects([7]).predict().bands.lower).toAgreeWith(bands);
      const restored = load(fit.toJSON());
      expect(restored.predictScores(data).within).toAgreeWith(fit.within.scores, 1e-8);
      expect(restored.predict().bands.upper).toAgreeWith(fit.predict().bands.upper, 0);

      const fresh = { subjects: 3, visits: 2, seed: 5 };
      for (const other of [
        sparseNested({ ...fresh, points: 1 }),
        denseNested({ ...fresh, points: 40 }),
      ]) {
        const predicted = fit.predict(other.data, { times: [0.25, 0.5], band: "simultaneous" });
        expect([predicted, ...levelsOf(predicted)].map(({ curves }) => curves.rows)).toEqual([
          6, 3, 6,
        ]);
        for (const { curves, bands } of [predicted, ...levelsOf(predicted)])
          expect(
            curves.data.every((x, k) => bands.lower.data[k] < x && x < bands.upper.data[k]),
          ).toBe(true);
      }
      const one = { id: [4], visit: [1], t: [0.5], y: [1] };
      expect(() => fit.predict({ ...one, t: [3] })).toFailWith(
        "INVALID_INPUT",
        /Subject 4 has time 3/,
      );
      expect(warningCodes(fit.predict({ ...one, visit: ["new"] }))).toEqual(["UNKNOWN_VISITS"]);
    },
  );

  testUnless("tooMany", "returns the components that exist when asked for more", () => {
    const fit = run(data, { components: { between: 500, within: 500 } });
    expect(warningCodes(fit)).toContain("FEWER_COMPONENTS");
    expect(Math.min(...fit.between.eigenvalues, ...fit.within.eigenvalues)).toBeGreaterThan(0);
  });

  testUnless("missing", "keeps matrices for one component at a level, with missing values", () => {
    const holed = { ...data, y: data.y.map((y, j) => (j % 11 ? y : Number.NaN)) };
    for (const [between, within] of [
      [1, 1],
      [1, 2],
      [2, 1],
    ]) {
      const fit = run(holed, { components: { between, within } });
      const shapes = levelsOf(fit).flatMap((level) => [
        level.scores.cols,
        level.eigenfunctions.cols,
      ]);
      expect(shapes).toEqual([between, between, within, within]);
      expectFinite(results(fit), fit.fitted, fit.predict().bands.lower);
    }
  });

  testUnless(
    "missing",
    "uses what there is of short curves and repeated times, and reports it",
    () => {
      const cut = keepRows(data, (j) => data.id[j] > 9 || data.t[j] < 0.6);
      const fit = run({
        id: [...cut.id, 900, 901, 20, 20],
        visit: [...cut.visit, 1, 1, 1, 1],
        t: [...cut.t, ...times(4, () => data.t[1])],
        y: [...cut.y, 1, Number.NaN, 1, 2],
      });
      const codes = ["MISSING_VALUES", "EMPTY_VISITS", "SINGLE_OBSERVATIONS", "REPEATED_TIMES"];
      expect(warningCodes(fit)).toEqual(expect.arrayContaining(codes));
      expect(rowOf(fit.between.scores, fit.ids.indexOf(901)).every((x) => x === 0)).toBe(true);
      expectFinite(results(fit));
    },
  );

  testUnless("order", "ignores the order of the rows, and takes text labels", () => {
    const expected = results(run(data));
    const order = new Random().shuffle(times(data.y.length, (j) => j));
    const shuffled = mapColumns(data, (column) => order.map((j) => column[j]));
    expect(results(run(shuffled))).toAgreeWith(expected, 1e-9);
    const [id, visit] = [shuffled.id, shuffled.visit].map((column) => column.map((x) => `n${x}`));
    expect(results(run({ ...shuffled, id, visit }))).toAgreeWith(expected, 1e-9);
  });

  testUnless("records", "takes records", () => {
    const records = times(data.y.length, (j) => ({
      who: data.id[j],
      day: data.visit[j],
      t: data.t[j],
      y: data.y[j],
    }));
    expect(results(run({ records, id: "who", visit: "day" }))).toEqual(results(run(data)));
  });

  testUnless("dates", "stretches with time, given as epoch milliseconds or as dates", () => {
    const span = (design.gridSize - 1) * 86_400_000;
    const epoch = Array.from(data.t, (t) => Date.UTC(2024, 0, 1) + Math.round(t * span));
    const [plain, stretched] = [run(data), run({ ...data, t: epoch })];
    expect(stretched.within.eigenvalues).toAgreeWith(
      plain.within.eigenvalues.map((x) => x * span),
      1e-6,
    );
    expect(stretched.fitted).toAgreeWith(plain.fitted, 1e-6);
    expect(results(run({ ...data, t: epoch.map((t) => new Date(t)) }))).toEqual(results(stretched));
  });

  testUnless(
    "scale",
    "scales with the values, from 1e-150 to 1e150, and ignores their level",
    () => {
      const variances = (fit) => [
        ...fit.between.eigenvalues,
        ...fit.within.eigenvalues,
        fit.noiseVariance,
      ];
      const plain = run(data);
      for (const factor of [7, 1e-150, 1e150]) {
        const fit = run({ ...data, y: data.y.map((y) => y * factor) });
        expect(variances(fit).map((x) => x / factor / factor)).toAgreeWith(variances(plain), 1e-7);
        expect(fit.within.scores.data.map((x) => x / factor)).toAgreeWith(
          plain.within.scores,
          1e-7,
        );
      }
      expect(variances(run({ ...data, y: data.y.map((y) => y + 1e9) }))).toAgreeWith(
        variances(plain),
        1e-4,
      );
    },
  );

  testUnless(
    "missing",
    "stays unbiased with half the points missing, and subjects with one visit",
    () => {
      const { data: full } = denseNested({
        subjects: 1600,
        visits: (_, i) => (i % 2 ? 1 : 3),
        points: 40,
      });
      const random = new Random(2);
      const holed = full.y.data.map((y) => (random.uniform() < 0.5 ? Number.NaN : y));
      const fit = run({ ...full, y: { ...full.y, data: holed } });
      const [ours, whole] = [fit, run(full)].map(({ within }) =>
        total(within.eigenvalues.slice(0, 4)),
      );
      expect(fit.noiseVariance).toAgreeWith(1, 0.08);
      expect(ours).toAgreeWith(whole, 0.05);
    },
  );

  testUnless("levels", "refuses a design that cannot identify a level", () => {
    const first = keepRows(data, (j) => data.visit[j] === 1);
    expect(() => run(first)).toFailWith("INSUFFICIENT_DATA", /one visit/);
    const alone = keepRows(data, (j) => data.id[j] === 2);
    expect(() => run(alone)).toFailWith("INSUFFICIENT_DATA", /2 subjects/);
  });

  testUnless("little", "refuses one time, constant values and no values as too little data", () => {
    for (const [name, value] of [
      ["t", 2],
      ["y", 0.1],
      ["y", Number.NaN],
    ])
      expect(() => run({ ...data, [name]: data[name].map(() => value) })).toFailWith(
        "INSUFFICIENT_DATA",
      );
  });

  testUnless("tiny", "gives a valid result or a named cause for tiny data", () => {
    for (const cols of [1, 2, 3, 8]) {
      const y = times(4, (i) => times(cols, (j) => Math.sin(7 * i + j * j)));
      let fit = null;
      try {
        fit = run({ id: [1, 1, 2, 2], y });
      } catch (error) {
        expect(error).toBeInstanceOf(CovariaError);
      }
      if (fit) expectFinite(results(fit));
    }
  });

  testUnless("badRows", "names an infinite value, and columns of unequal length", () => {
    expect(() => run({ ...data, y: data.y.with(0, Infinity) })).toFailWith(
      "INVALID_INPUT",
      /y in row 0 \(subject 0\)/,
    );
    expect(() => run({ ...data, visit: data.visit.slice(1) })).toFailWith(
      "INVALID_INPUT",
      /differ in length/,
    );
  });
});
