import { describe, expect, test } from "vitest";
import { crypts, unitCurves } from "../../bench/unit-designs.js";
import { catalog, load, rowOf, spatialMultilevel, toRows } from "../../src/index.js";
import { predictFrom, readInput, tidyTables } from "../../src/io/index.js";
import { Random } from "../../src/numeric/random.js";
import { plots } from "../../src/plot/index.js";
import {
  apply,
  columnMeans,
  dot,
  inverse,
  leastSquares,
  minusRow,
  scatter,
  times,
  total,
} from "../support/dense.js";
import { expectMeans, expectUniform } from "../support/monte-carlo.js";
import { denseBlup } from "../support/nested.js";
import {
  codes,
  POLYNOMIAL,
  pairedSmall,
  short,
  small,
  withValues,
} from "../support/unit-samples.js";
import { longUnits } from "../support/units.js";

const large = unitCurves(crypts(), { subjects: 50 });

describe("spatialMultilevel", () => {
  const fit = spatialMultilevel(large.data, { cutoff: 1000 });

  test("recovers the design's variances, also with a third of the values missing", () => {
    const random = new Random(3);
    const y = withValues(large.data.y, (value) => (random.uniform() < 1 / 3 ? Number.NaN : value));
    for (const own of [fit, spatialMultilevel({ ...large.data, y }, { cutoff: 1000 })]) {
      expect(own.noiseVariance).toAgreeWith(0.25, 0.04);
      expect(own.spatialVariance).toAgreeWith(1, 0.25);
      expect(own.between.eigenvalues).toAgreeWith([1, 0.5, 0.25, 0.125], 0.25);
      expect(own.within.eigenvalues).toAgreeWith([1, 0.5, 0.25, 0.125], 0.25);
      expect(own.correlation([0, 300, 4000])).toAgreeWith([1, Math.exp(-1), 0], 0.15);
      expect(total(Object.values(own.varianceShares[0]))).toAgreeWith(1);
    }
  });

  test.each([0, 1 / 3])("finds the noise variance with a share %f missing", (share) => {
    const runs = times(12, (seed) => {
      const [{ data }, random] = [
        unitCurves(crypts(), { subjects: 6, seed }),
        new Random(~seed >>> 0),
      ];
      const y = withValues(data.y, (value) => (random.uniform() < share ? Number.NaN : value));
      return [spatialMultilevel({ ...data, y }, { spatial: false }).noiseVariance];
    });
    // The noise alone, if it were seen, would give √(2/4800) = 2%. The estimate may lose a factor of 3.
    expectMeans(runs, [0.25], { spread: 0.06 });
  });

  test("in a balanced design, the test by independence is Hotelling's on the subjects' lines", () => {
    const lines = times(10, (i) =>
      leastSquares(
        Array.from(small.t, (t) => [1, t]),
        columnMeans(toRows(small.y).slice(7 * i, 7 * i + 7)),
        times(8, () => 1),
      ),
    );
    const groups = [lines.slice(0, 5), lines.slice(5)];
    const [d] = minusRow([columnMeans(groups[0])], columnMeans(groups[1]));
    const pooled = scatter(
      groups.flatMap((own) => minusRow(own, columnMeans(own))),
      8,
    );
    const square = 2.5 * dot(d, apply(inverse(pooled), d));
    const [{ statistic, pValue }] = spatialMultilevel(small, { cutoff: 600, ...POLYNOMIAL }).tests;
    expect([statistic, pValue]).toAgreeWith([square, (1 + square / 8) ** -3.5], 1e-10);
  });

  test.each([2, 4])(
    "tests %i groups of few subjects at their level, whatever components are kept",
    (groups) => {
      const pValues = times(100, (seed) => {
        const { data } = unitCurves(crypts(), { subjects: 6, units: 4, points: 15, seed });
        const group = data.id.map((id) => id % groups);
        return spatialMultilevel({ ...data, group }, { spatial: false, components: 1 }).tests[0]
          .pValue;
      });
      expectUniform(pValues);
    },
  );

  test("keeps the noise variance when bins average several points", () => {
    const { data } = unitCurves(crypts(), { subjects: 8, points: 120 });
    const binned = spatialMultilevel(data, { cutoff: 1000, grid: 40 });
    expect(codes(binned)).toContain("BINNED_TIMES");
    expect(binned.noiseVariance).toAgreeWith(0.25, 0.08);
  });

  test("without spatial effects has the scores of multilevel FPCA", () => {
    const plain = spatialMultilevel(small, { spatial: false });
    const [f, q] = [plain.between, plain.within].map((level) => toRows(level.eigenfunctions));
    const visits = toRows(small.y)
      .slice(0, 7)
      .map((row) => ({ f, q, r: row.map((y, g) => y - plain.means.data[g]) }));
    const { scores } = denseBlup(
      visits,
      plain.between.eigenvalues,
      plain.within.eigenvalues,
      plain.noiseVariance,
    );
    expect([rowOf(plain.between.scores, 0), rowOf(plain.within.scores, 3)]).toAgreeWith(
      scores[3],
      1e-10,
    );
  });

  test.each(["lrt", "aic"])("finds the four components of each level by %s", (components) => {
    const { data } = unitCurves(crypts(), { subjects: 12, points: 20 });
    const counts = (options) => {
      const { tuning } = spatialMultilevel(data, { cutoff: 1000, components, ...options });
      return [tuning.betweenComponents.value, tuning.withinComponents.value];
    };
    expect(counts({ componentCost: 50 })).toEqual([4, 4]);
    expect(counts({ componentCost: 1e9 })).toEqual([1, 1]);
  });

  test("bootstraps bands, and tests of equal means and of an interaction", () => {
    const { data } = unitCurves(short, { subjects: 8, units: 8, points: 12 });
    const group = data.id.map((id) => ["aa", "ab", "ba", "bb"][id % 4]);
    const y = withValues(data.y, (value, j) => value + 5 * (data.id[j] % 2));
    const options = { cutoff: 700, ...POLYNOMIAL, shape: "shared", contrast: [1, -1, -1, 1] };
    const [plain, drawn] = [{}, { bootstrap: 99 }].map((more) =>
      spatialMultilevel({ ...data, y, group }, { ...options, ...more }),
    );
    expect(drawn.tests.map((own) => [own.hypothesis, own.degreesOfFreedom])).toEqual([
      ["equal means", 3],
      ["contrast", 1],
    ]);
    expect(drawn.tests[0].pValue).toBe(0.01);
    expect(drawn.tests[1].pValue).toBeGreaterThan(0.05);
    const [{ standardErrors, upper, simultaneous }] = drawn.meanBands;
    const ratio = total(standardErrors) / total(plain.meanBands[0].standardErrors);
    expect(ratio > 0.9 && ratio < 1.6).toBe(true);
    expect(upper.every((limit, k) => limit < simultaneous.upper[k] + 1e-12)).toBe(true);
    expect([codes(plain), codes(drawn)].map((own) => own.includes("FEW_SUBJECTS"))).toEqual([
      true,
      false,
    ]);
  });

  test("leaves out subjects as a fit to the rest would", () => {
    const options = { cutoff: 700 };
    const { sensitivity } = load(spatialMultilevel(small, { ...options, omit: [[0, 7]] }).toJSON());
    const rest = spatialMultilevel(
      longUnits(small, (k) => ![0, 7].includes(small.id[Math.floor(k / 8)])),
      options,
    );
    const [{ covariogram, noiseVariance, pValue, smoothing }] = sensitivity;
    expect([covariogram, noiseVariance, pValue]).toAgreeWith(
      [rest.covariogram.fitted, rest.noiseVariance, rest.tests[0].pValue],
      1e-7,
    );
    expect(smoothing).toBe(rest.tuning.neighbours.value);
    expect(spatialMultilevel(small, { ...options, omit: "each" }).sensitivity).toHaveLength(10);
  });

  test("a subject without values leaves the tests alone", () => {
    const options = { spatial: false, estimator: "independence" };
    const y = withValues(small.y, (value, j) => (small.id[j] === 0 ? Number.NaN : value));
    const rest = longUnits(small, (k) => small.id[Math.floor(k / 8)] > 0);
    const [ours, theirs] = [{ ...small, y }, rest].map(
      (data) => spatialMultilevel(data, options).tests[0].pValue,
    );
    expect(ours).toAgreeWith(theirs, 1e-9);
  });

  test("drops the spatial effects when neighbours are no more alike", () => {
    const coordinates = small.id.map((_, j) => j % 7);
    const y = withValues(small.y, (value, j) => value + 5 * (-1) ** j);
    const own = spatialMultilevel({ ...small, y, coordinates }, { cutoff: 1.5 });
    expect([
      codes(own).includes("NO_SPATIAL_VARIANCE"),
      own.spatialVariance,
      own.covariogram.pairs[0],
    ]).toEqual([true, 0, 60]);
  });

  test("gives units at one place one effect", () => {
    const own = spatialMultilevel(
      { ...small, coordinates: small.coordinates.with(1, small.coordinates[0]) },
      { cutoff: 600 },
    );
    expect(codes(own)).toContain("DUPLICATE_SITES");
    expect(own.spatialEffects.data[1]).toAgreeWith(own.spatialEffects.data[0], 1e-9);
  });

  test("predicts a subject without values by its group's mean", () => {
    const empty = { id: [1], visit: [1], t: [0.5], y: [Number.NaN], coordinates: [0], group: [1] };
    expect(fit.predict(empty).curves).toAgreeWith(rowOf(fit.means, 1));
    expect(() => fit.predict({ ...empty, group: ["x"] })).toFailWith(
      "INVALID_INPUT",
      /group among 0, 1.*"x"/,
    );
    expect(() => fit.predict({ ...empty, coordinates: [[0, 0]] })).toFailWith(
      "INVALID_INPUT",
      /2 columns/,
    );
  });

  test.each([
    [{ coordinates: undefined }, {}, "INVALID_INPUT", /need `coordinates`/],
    [
      { coordinates: small.coordinates.with(8, Number.NaN) },
      {},
      "MISSING_VALUES",
      /Unit 2 of subject 1 lacks/,
    ],
    [{ coordinates: small.id }, {}, "INSUFFICIENT_DATA", /at one place/],
    [{ group: small.group.with(0, 1) }, {}, "INVALID_INPUT", /Subject 0 is in the groups/],
    [{ group: small.id }, {}, "INSUFFICIENT_DATA", /group with 2 subjects/],
    [{}, { cutoff: 5000 }, "INSUFFICIENT_DATA", /Lower cutoff/],
    [{}, { cutoff: 20 }, "INSUFFICIENT_DATA", /needs 30 pairs/],
    [{}, { covariogram: "kernel", bandwidth: 0.01 }, "INSUFFICIENT_DATA", /Raise bandwidth/],
    [{}, { bandwidth: 100 }, "INVALID_OPTION", /does not go with/],
    [{}, { knots: 20 }, "INSUFFICIENT_DATA", /Lower knots/],
    [{}, { contrast: [1, 1] }, "INVALID_OPTION", /sum to 0/],
    [{}, { omit: [[99]] }, "INVALID_OPTION", /99/],
  ])("names the fault in case %#", (changes, options, code, pattern) => {
    expect(() => spatialMultilevel({ ...small, ...changes }, options)).toFailWith(code, pattern);
  });
});

test.each(["spatialMultilevel", "bivariateSpatialMultilevel"])(
  "%s reads records and files, and has tables and plots",
  async (name) => {
    const method = catalog.find((each) => each.name === name);
    const data = longUnits(pairedSmall);
    const records = data.id.map((id, k) => ({
      id,
      visit: data.visit[k],
      t: data.t[k],
      y: data.y[k],
      y2: data.y2[k],
      x: data.coordinates[k],
      diet: ["corn", "fish"][data.group[k]],
    }));
    const text = [Object.keys(records[0]), ...records.map(Object.values)]
      .map((row) => row.join())
      .join("\n");
    const file = new TextEncoder().encode(text);
    const reading = { value: "y", extra: { coordinates: "x", group: "diet" } };
    const fit = method.fit((await readInput(file, method, reading)).data, { cutoff: 1.5 });
    expect(fit.groups).toEqual(["corn", "fish"]);
    expect(fit.means).toAgreeWith(method.fit(pairedSmall, { cutoff: 1.5 }).means);
    expect(fit.means).toAgreeWith(
      method.fit({ records, coordinates: "x", group: "diet" }, { cutoff: 1.5 }).means,
    );
    const tables = tidyTables(fit);
    expect(tables.map((table) => table.name)).toEqual(
      expect.arrayContaining(["means", "tests", "covariogram", "spatial-effects"]),
    );
    for (const table of tables)
      expect([...table.rows()].flat().join()).not.toMatch(/NaN|undefined/);
    const predicted = await predictFrom(file, fit, { value: "y", extra: { group: "diet" } });
    expect(predicted.tables.at(-1).rowCount).toBe(fit.fitted.data.length);
    const figures = plots(fit);
    expect(figures.map((figure) => figure.name)).toEqual(
      expect.arrayContaining(["means", "covariogram", "map"]),
    );
    for (const { svg } of figures) expect(svg).not.toMatch(/NaN/);
  },
);

test.each([
  [3, "independence", "gls"],
  [20, "gls", "independence"],
])("with %i subjects a group, the means are weighted by %s", (subjects, estimator, other) => {
  const { data } = unitCurves(crypts(), { subjects });
  const means = (options) => spatialMultilevel(data, { cutoff: 1000, ...options }).means;
  expect(means({})).toEqual(means({ estimator }));
  expect(means({})).not.toEqual(means({ estimator: other }));
});

test("the thresholds keep the fewest components that satisfy both", () => {
  const all = spatialMultilevel(small, { cutoff: 600, components: 50 });
  for (const [explained, negligible] of [
    [0.5, 0.9],
    [0.5, 0.03],
    [0.97, 0.9],
  ]) {
    const fit = spatialMultilevel(small, {
      cutoff: 600,
      components: "threshold",
      explained,
      negligible,
    });
    for (const name of ["between", "within"]) {
      const { eigenvalues } = all[name];
      const shares = eigenvalues.map((value) => value / total(eigenvalues));
      const holds = (k) =>
        total(shares.slice(0, k)) >= explained && shares.slice(k).every((x) => x < negligible);
      expect(fit[name].eigenvalues.length).toBe(times(shares.length + 1, holds).indexOf(true));
    }
  }
});

test.each(["gls", "independence"])(
  "spline means by %s follow a wave that a line misses",
  (estimator) => {
    const wave = (group, t) => (5 + group) * Math.sin(2 * Math.PI * t);
    const model = { ...crypts(), mean: (group, _, t) => wave(group, t) };
    const { data } = unitCurves(model, { subjects: 30, units: 6 });
    const truth = [0, 1].flatMap((group) => Array.from(data.t, (t) => wave(group, t)));
    const largestError = (options) => {
      const { means, meanBands } = spatialMultilevel(data, { cutoff: 1000, estimator, ...options });
      const errors = meanBands.flatMap((bands) => [...bands.standardErrors]);
      return Math.max(...truth.map((mean, k) => Math.abs(means.data[k] - mean) / errors[k]));
    };
    expect(largestError({ mean: "spline" })).toBeLessThan(4);
    expect(largestError(POLYNOMIAL)).toBeGreaterThan(10);
  },
);

test.each([5e-324, 1e-300])("a first step of %s in time acts as any tiny one", (step) => {
  const { data } = unitCurves(crypts(), { subjects: 6 });
  const functionsWith = (second) => {
    const t = Array.from(data.t, (time, j) => (j === 1 ? second : time));
    return spatialMultilevel({ ...data, t }, { cutoff: 1000 }).within.eigenfunctions;
  };
  expect(functionsWith(step)).toAgreeWith(functionsWith(1e-10), 1e-6);
});
