import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { coverage, reconstructionError, spatialCurves } from "../../bench/dependent-designs.js";
import { linearGrid } from "../../src/data/arrays.js";
import { correlationsAt, fitMatern } from "../../src/dependent/space/anisotropic.js";
import { eigh, load, pace, rowOf, space, toRows } from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { chiSquareQuantile } from "../../src/numeric/distributions.js";
import { Random } from "../../src/numeric/random.js";
import { plots } from "../../src/plot/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  diag,
  inverse,
  leastSquares,
  matmul,
  normalRows,
  plus,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { keepRows, literalScores, residualsFrom } from "../support/dependent.js";
import { run, scratch } from "../support/files.js";
import { kernels, literalSurface, pairsOf } from "../support/local.js";
import { expectMeans } from "../support/monte-carlo.js";

const QUICK = { components: 2, grid: 15 };
const TILTED = { range: 3, angle: 30, anisotropy: 8 };
const scattered = (rows) => ({
  rows,
  cols: 2,
  data: Float64Array.from(
    times(
      2 * rows,
      (
        (random) => () =>
          6 * random.uniform()
      )(new Random(3)),
    ),
  ),
});
const sample = (design, seed = 1) => spatialCurves(design)(seed);
const located = (data, places) => ({ ...data, coordinates: Array.from(data.id, (i) => places[i]) });
const separation = (a, b) => [a[0] - b[0], (a[1] ?? 0) - (b[1] ?? 0)];
const priorOf = (fit, places) => (i, k, j, l) =>
  k === l
    ? fit.eigenvalues[k] *
      correlationsAt(fit.correlations[k], [separation(places[i], places[j])])[0]
    : 0;
const plane = sample({ sites: [7, 6], points: 4, correlations: [TILTED] });
const planeFit = space(plane.data, QUICK);

describe("against the formulas", () => {
  test.each([
    ["a line", [30], { components: 3, smoothness: 1.3 }],
    ["a lattice", [6, 5], { components: 3, groups: [1, 2, 1] }],
    ["scattered sites", scattered(30), { smoothness: 2.5 }],
  ])("scores, errors and kriging on %s, with an empty and a repeated site", (_, sites, options) => {
    const drawn = sample({ sites, points: 4 });
    const places = toRows(drawn.sites);
    places[9] = places[8];
    const data = {
      ...drawn.data,
      y: drawn.data.y.map((y, j) => (drawn.data.id[j] === 5 || j % 9 === 0 ? Number.NaN : y)),
    };
    const fit = space(located(data, places), { ...QUICK, ...options });
    expect(warningCodes(fit)).toEqual(
      expect.arrayContaining(["DUPLICATE_SITES", "EMPTY_SUBJECTS"]),
    );
    const fresh = places[0].map((x) => x + 0.37);
    const literal = literalScores(
      fit,
      keepRows(data, (j) => !Number.isNaN(data.y[j])),
      31,
      priorOf(fit, [...places, fresh]),
    );
    const [own, kriged] = [fit.predict(), fit.krige([fresh])];
    expect([own.scores, kriged.scores]).toAgreeWith(literal.scores, 1e-9);
    expect([own.scoreCovariances, kriged.scoreCovariances]).toAgreeWith(literal.blocks, 1e-9);
  });

  test("the precision form gives the same errors, and so the intervals of contrasts", () => {
    const { scores, errors, gamma, design } = literalScores(
      planeFit,
      plane.data,
      42,
      priorOf(planeFit, toRows(plane.sites)),
    );
    expect(
      inverse(plus(inverse(gamma), matmul(transpose(design), design), 1 / planeFit.noiseVariance)),
    ).toAgreeWith(errors, 1e-9);
    const [a, b] = normalRows(2, 84);
    const weights = [a, b, a.map((x, k) => x - b[k])];
    const covariance = matmul(weights, errors, transpose(weights));
    const upper = (freedom) =>
      apply(weights, scores).map(
        (x, k) => x + Math.sqrt(chiSquareQuantile(0.9, freedom) * covariance[k][k]),
      );
    expect(planeFit.contrasts(weights).covariance).toAgreeWith(covariance, 1e-9);
    expect(planeFit.contrasts(weights, { level: 0.9 }).upper).toAgreeWith(upper(2), 1e-9);
    expect(planeFit.contrasts(weights, { level: 0.9, band: "pointwise" }).upper).toAgreeWith(
      upper(1),
      1e-9,
    );
  });

  test.each([
    [[1, -1], 0],
    [[2, 0], 1.1],
  ])("the cross-covariance at %j ± %d is a plane through the products", (offset, radius) => {
    const [places, { id, t }] = [toRows(plane.sites), plane.data];
    const residuals = { t: [...t], y: residualsFrom(planeFit, plane.data) };
    const isNear = (a, b) =>
      Math.hypot(...separation(separation(places[id[a]], places[id[b]]), offset)) <= radius;
    const pairs = pairsOf(residuals, residuals, (a, b) => isNear(a, b) || isNear(b, a));
    const { grid, surface } = planeFit.crossCovariance(offset, { radius });
    const h = planeFit.tuning.covarianceBandwidth.value;
    const cells = [
      [0, 3],
      [7, 7],
      [12, 4],
    ];
    expect(cells.map(([g, f]) => surface.data[15 * g + f])).toAgreeWith(
      cells.map(([g, f]) => literalSurface(pairs, "gaussian", [h, h], grid[g], grid[f])),
      1e-9,
    );
  });

  test("empirical correlations are ratios of eigenvalues, or projections", () => {
    const surface = toRows(planeFit.crossCovariance([1, 1]).surface);
    const [root, weights, phi] = [
      diag(planeFit.weights.map(Math.sqrt)),
      diag(planeFit.weights),
      toRows(planeFit.eigenfunctions),
    ];
    const [{ values }, projected] = [
      eigh(matmul(root, surface, root)),
      matmul(transpose(phi), weights, surface, weights, phi),
    ];
    expect(rowOf(planeFit.covariogram.empirical, 1)).toAgreeWith(
      planeFit.eigenvalues.map((value, k) => values[k] / value),
      1e-9,
    );
    const { empirical } = space(plane.data, { ...QUICK, estimator: "projection" }).covariogram;
    expect(rowOf(empirical, 1)).toAgreeWith(
      planeFit.eigenvalues.map((value, k) => projected[k][k] / value),
      1e-9,
    );
  });

  test("leaving out a bin scores the mean's bandwidth by refitting without it", () => {
    const { id, y } = plane.data;
    const t = Array.from(y, (_, j) => ((7 * j) % 26) / 25);
    const { candidates, scores } = pace({ id, t, y }, { bandwidth: "bins" }).tuning.meanBandwidth
      .search;
    const errors = times(26, (bin) => {
      const [own, rest] = [true, false].map((isOwn) =>
        keepRows({ id, t, y }, (j) => (t[j] === bin / 25) === isOwn),
      );
      const u = rest.t.map((time) => (time - bin / 25) / candidates[8]);
      const [fitted] = leastSquares(
        u.map((x) => [1, x]),
        rest.y,
        u.map(kernels.gaussian),
      );
      return own.y.length * (total(own.y) / own.y.length - fitted) ** 2;
    });
    expect(scores[8]).toAgreeWith(total(errors) / y.length, 1e-9);
  });
});

describe("the Matérn model", () => {
  const offsets = toRows(planeFit.covariogram.offsets);

  test("is exponential at ν = ½, and the same for (α, δ) and (α + 90°, 1/δ)", () => {
    const round = { range: 2, smoothness: 0.5, angle: 0, anisotropy: 1 };
    expect(correlationsAt(round, offsets)).toAgreeWith(
      offsets.map((offset) => Math.exp(-Math.hypot(...offset) / 2)),
    );
    expect(correlationsAt({ ...round, ...TILTED }, offsets)).toAgreeWith(
      correlationsAt({ ...round, range: 3, angle: 120, anisotropy: 1 / 8 }, offsets),
    );
  });

  test("exact correlations return their parameters, whichever are fixed", () => {
    const within = (min, max) => fc.double({ min, max, noNaN: true });
    const parameters = fc.record({
      range: within(1, 6),
      smoothness: within(0.3, 2),
      angle: within(1, 179),
      anisotropy: within(1.5, 8),
    });
    const property = fc.property(
      parameters,
      fc.subarray(["range", "smoothness", "angle", "anisotropy"]),
      (truth, names) => {
        const fixed = Object.fromEntries(names.map((name) => [name, truth[name]]));
        const found = fitMatern(
          { offsets, fixed, lengths: [12, 24] },
          correlationsAt(truth, offsets),
        );
        for (const name of Object.keys(truth)) expect(found[name]).toAgreeWith(truth[name], 1e-3);
      },
    );
    fc.assert(property);
  });

  test("is the trimmed mean of the fits to nested lists", () => {
    const { data } = sample({ sites: [60] });
    const rangeOf = (m, nested) =>
      space(data, { ...QUICK, offsets: times(m, (k) => k + 1), nested }).correlations[0].range;
    const ranges = times(5, (m) => rangeOf(m + 1, false)).sort((a, b) => a - b);
    expect(rangeOf(5, true)).toAgreeWith(total(ranges.slice(1, 4)) / 3, 1e-5);
  });
});

describe("invariants", () => {
  test("without correlation the scores are PACE's, and with it no error is larger", () => {
    const alone = pace(plane.data, { ...QUICK, maxComponents: 2 });
    expect(space(plane.data, { ...QUICK, range: 1e-4, anisotropy: 1 }).scores).toAgreeWith(
      alone.scores,
      1e-9,
    );
    const [ours, theirs] = [planeFit, alone].map((fit) => fit.predict().standardErrors.data);
    expect(ours.every((error, k) => error <= theirs[k])).toBe(true);
  });

  test("turning the sites and offsets turns the angle, and leaves the curves", () => {
    const turn = ([x, y]) => [
      x * Math.cos(0.7) - y * Math.sin(0.7),
      x * Math.sin(0.7) + y * Math.cos(0.7),
    ];
    const offsets = toRows(planeFit.covariogram.offsets).map(turn);
    const turned = space(located(plane.data, toRows(plane.sites).map(turn)), {
      ...QUICK,
      offsets,
      radius: 0,
    });
    expect(turned.correlations[0].angle).toAgreeWith(
      (planeFit.correlations[0].angle + (0.7 * 180) / Math.PI) % 180,
      1e-4,
    );
    expect(turned.fitted).toAgreeWith(planeFit.fitted, 1e-4);
  });

  test("decimal coordinates far from the origin are still a lattice", () => {
    const moved = space(
      located(
        plane.data,
        toRows(plane.sites).map(([x, y]) => [4321.7 + 0.1 * x, 0.1 * y - 77.3]),
      ),
      QUICK,
    );
    expect(moved.covariogram.pairs).toEqual(planeFit.covariogram.pairs);
    expect(moved.fitted).toAgreeWith(planeFit.fitted, 1e-5);
  });

  test("on many sites, errors from nearby evidence lie just above the exact ones", () => {
    const fit = space(sample({ sites: [40, 26], points: 3 }).data, {
      ...QUICK,
      offsets: [1, 0, 0, 1, 1, 1],
    });
    const entries = [0, 1061, 2079];
    const exact = fit.contrasts(
      entries.map((entry) => times(2080, (a) => Number(a === entry))),
    ).standardErrors;
    const { data } = fit.predict().scoreCovariances;
    for (const [k, entry] of entries.entries()) {
      const ratio = Math.sqrt(data[2 * entry + (entry % 2)]) / exact[k];
      expect(ratio).toBeGreaterThanOrEqual(1 - 1e-9);
      expect(ratio).toBeLessThan(1.01);
    }
  });
});

describe("the paper's design", () => {
  test("Table 1: ζ₁ = 5.33 (1.92), ρ₁ = 0.813 (0.051), and nearly always better than PACE", () => {
    const runs = times(16, spatialCurves({ sites: [100] })).map(({ data, truth }) => {
      const [fit, alone] = [space(data, QUICK), pace(data, { ...QUICK, maxComponents: 2 })];
      return [
        fit.correlations[0].range,
        fit.covariogram.fitted.data[0],
        reconstructionError(fit, truth) < reconstructionError(alone, truth),
      ];
    });
    const [range, correlation, wins] = transpose(runs).map((values) => total(values) / 16);
    expect(Math.abs(range - 5.33)).toBeLessThan((3 * 1.92) / 4);
    expect(Math.abs(correlation - 0.813)).toBeLessThan((3 * 0.051) / 4);
    expect(wins).toBeGreaterThan(0.85);
  });

  test("buffered cross-validation bends at two components", () => {
    const { tuning } = space(sample({ sites: [150] }).data, {
      grid: 15,
      components: "elbow",
      offsets: [1, 2],
    });
    expect(tuning.components.value).toBe(2);
    expect(tuning.buffer.value).toBeGreaterThan(1);
    expect(() => space(plane.data, { components: "cv", buffer: 50 })).toFailWith(
      "INSUFFICIENT_DATA",
      /buffer/,
    );
  });

  test("a bootstrap brings the bands near their level, and widens those of new places too", () => {
    const runs = times(8, (seed) => {
      const { data, truth } = spatialCurves({ sites: [60] })(seed);
      const fit = space(data, { components: 2, grid: 15 });
      return [coverage(fit.predict(undefined, { bootstrap: 30 }), truth).points];
    });
    // 60 independent sites would deviate by √(0.95·0.05/60) = 3%. They share a model, so allow twice that.
    expectMeans(runs, [0.95], { spread: 0.06 });
    const [plain, wide] = [{}, { bootstrap: 19 }].map((options) =>
      planeFit.krige([[1.5, 2.5]], { ...options, band: "simultaneous" }),
    );
    expect(wide.curves).toEqual(plain.curves);
    expect(wide.bands.lower.data.every((limit, g) => limit < plain.bands.lower.data[g])).toBe(true);
  });

  const testing = { ...QUICK, bootstrap: 19, nested: false };
  test("the tests reject a clear alternative, and repeat with their seed", () => {
    const { data } = sample({ sites: [150], correlations: [{ range: 8 }, { range: 0.5 }] });
    const options = { ...testing, test: "separability", offsets: [1, 2] };
    const { tests } = space(data, options);
    expect(tests[0]).toMatchObject({ measure: "correlation", pValue: 0.05, resamples: 19 });
    expect(space(data, options).tests).toEqual(tests);
    expect(space(sample({ sites: [150] }).data, options).tests[0].pValue).toBeGreaterThan(0.05);
  });

  test("dense curves are tested by the correlations of their scores", () => {
    const pValue = (correlation) => {
      const { sites, truth } = sample({ sites: [14, 14], correlations: [correlation] });
      const [t, noise] = [linearGrid(0, 1, 20), normalRows(196, 20)];
      const y = build(196, 20, (i, g) => truth(i, t[g]) + 0.3 * noise[i][g]);
      const options = {
        ...testing,
        grid: undefined,
        estimator: "scores",
        groups: "separable",
        test: "isotropy",
      };
      return space({ t, y, coordinates: sites }, options).tests[0].pValue;
    };
    expect(pValue(TILTED)).toBe(0.05);
    expect(pValue({ range: 3 })).toBeGreaterThan(0.05);
  });
});

describe("input", () => {
  const rows = toRows(plane.data.coordinates);
  test.each([
    [undefined, {}, "INVALID_INPUT", /need `coordinates`/],
    [rows.slice(1), {}, "INVALID_INPUT", /167 rows/],
    [rows.map((row) => [...row, 0]), {}, "INVALID_INPUT", /3 columns/],
    [rows.with(5, [9, 9]), {}, "INVALID_INPUT", /Site 1 moves.*row 5/],
    [rows.with(5, [Infinity, 1]), {}, "INVALID_INPUT", /row 5/],
    [rows.map((row, j) => (j >> 2 === 3 ? [row[0], null] : row)), {}, "MISSING_VALUES", /Site 3/],
    [rows.map(() => [1, 1]), {}, "INSUFFICIENT_DATA", /0 offsets/],
    [rows, { offsets: [[50, 0]] }, "INSUFFICIENT_DATA", /enough pairs/],
    [rows, { offsets: [1, 0, 2] }, "INVALID_OPTION", /two numbers/],
    [rows, { radius: 1 }, "INVALID_OPTION", /shortest offset/],
    [rows, { test: "isotropy", anisotropy: 1 }, "INVALID_OPTION", /isotropy/],
    [rows, { test: "separability", components: 1 }, "INVALID_OPTION", /two components/],
  ])("names fault %#", (coordinates, options, code, pattern) => {
    expect(() => space({ ...plane.data, coordinates }, { ...QUICK, ...options })).toFailWith(
      code,
      pattern,
    );
  });

  test("takes a place from any one row, and names thin lags and missing directions", () => {
    const once = rows.map((row, j) => (j % 4 === 2 ? row : [null, null]));
    expect(space({ ...plane.data, coordinates: once }, QUICK).scores).toEqual(planeFit.scores);
    const { warnings } = space(plane.data, { ...QUICK, offsets: [1, 0, 0, 1, 6, 0] });
    expect(warnings).toContainEqual({
      code: "FEW_PAIRS",
      message: expect.stringContaining("(6, 0)"),
    });
    expect(warningCodes({ warnings })).toContain("ISOTROPY_ASSUMED");
  });

  test("the command reads coordinates, and its model finds them again", async () => {
    const { id, t, y } = plane.data;
    const sites = file("sites.csv", [
      ["id", "t", "y", "east", "north"],
      ...rows.map((row, j) => [id[j], t[j], y[j], ...row]),
    ]);
    const { out } = await run(
      "space",
      sites,
      ..."--coordinates east,north --components 2 --grid 15 --json".split(" "),
    );
    expect(load(out).scores).toEqual(planeFit.scores);
    const predicted = JSON.parse(
      (await run("predict", file("model.json", out), sites, "--json")).out,
    );
    expect(predicted.scores.map(({ pc1, pc2 }) => [pc1, pc2])).toAgreeWith(planeFit.scores, 1e-9);
    expect(tidyTables(planeFit).find(({ name }) => name === "covariogram").rowCount).toBe(48);
    const [covariogram, map] = plots(load(out));
    expect(covariogram.svg + map.svg).not.toMatch(/NaN|undefined|⚠/);
    expect(map.svg).toContain(">north<");
    expect(map.svg.match(/<circle/g)).toHaveLength(42);
  });
});

const { file } = scratch();

describe("shared and general correlations", () => {
  const { data } = sample({ sites: [80], correlations: [{ range: 6 }, { range: 2 }] });
  const options = { ...QUICK, offsets: [1, 2, 3, 4], nested: false };
  /** The squared distance of some components' empirical correlations from one model. */
  const misfit = ({ covariogram }, components, model) => {
    const fitted = correlationsAt(
      model,
      times(4, (l) => [l + 1, 0]),
    );
    const rows = toRows(covariogram.empirical);
    return total(rows.flatMap((row, l) => components.map((k) => (row[k] - fitted[l]) ** 2)));
  };

  test.each([
    [{ groups: "separate" }, [[0], [1]], ["range"]],
    [{ groups: "separable" }, [[0, 1]], ["range"]],
    [{ groups: [1, 2, 1], components: 3 }, [[0, 2], [1]], ["range"]],
    [{ groups: "separable", smoothness: "estimate" }, [[0, 1]], ["range", "smoothness"]],
  ])("%j gives each group its least-squares model", (changes, groups, free) => {
    const fit = space(data, { ...options, ...changes });
    for (const group of groups) {
      const model = fit.correlations[group[0]];
      expect(fit.correlations[group.at(-1)]).toEqual(model);
      const rivals = free.flatMap((name) =>
        [0.98, 1.02].map((factor) =>
          misfit(fit, group, { ...model, [name]: factor * model[name] }),
        ),
      );
      expect(misfit(fit, group, model)).toBeLessThan(Math.min(...rivals));
    }
  });

  test("cross-validation keeps the fewest components within 1% of the lowest error", () => {
    const { value, search } = space(data, { ...options, components: "cv" }).tuning.components;
    const lowest = Math.min(...search.scores);
    expect(value).toBe(1 + search.scores.findIndex((error) => error <= 1.01 * lowest));
    expect(search.scores[1]).toBeLessThan(search.scores[0]);
  });

  test("dense curves are tested for separability too", () => {
    const correlations = [{ range: 8 }, { range: 0.5 }];
    const { sites, truth } = sample({ sites: [150], correlations });
    const [t, noise] = [linearGrid(0, 1, 20), normalRows(150, 20)];
    const y = build(150, 20, (i, g) => truth(i, t[g]) + 0.3 * noise[i][g]);
    const { tests } = space(
      { t, y, coordinates: sites },
      { ...options, grid: undefined, estimator: "scores", test: "separability", bootstrap: 19 },
    );
    expect(tests[0]).toMatchObject({ hypothesis: "separability", pValue: 0.05 });
  });
});
