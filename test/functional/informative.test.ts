import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { simulateVisits, visitedProcess } from "../../bench/visit-designs.js";
import { linearGrid } from "../../src/data/arrays.js";
import {
  bandToDense,
  columnOf,
  informativeFpca,
  load,
  pace,
  smoothSpline,
  splineBasis,
  toRows,
} from "../../src/index.js";
import { bootstrap, bootstrapBands } from "../../src/numeric/bootstrap.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  diag,
  dot,
  eye,
  fixture,
  inverse,
  matmul,
  plus,
  times,
  total,
  transpose,
} from "../support/dense.js";

const peer = fixture("informative");
const { dose, ...columns } = peer.data;
const clinic = { ...columns, covariates: dose };
const quick = { knots: 2, grid: linearGrid(0, 20, 21) };
const grid = linearGrid(0, 3, 31);
const { data, trueWeights } = simulateVisits(200, "constant");
const meanError = (fit) =>
  total(fit.mean.map((m, g) => (m - visitedProcess.mean(grid[g])) ** 2)) / 31;

describe("the visit model", () => {
  const fit = informativeFpca(clinic, quick);
  const { coefficients, centre, jumps } = fit.visitModel;

  test("matches survival::coxph, with ties, dropout and a covariate that changes between visits", () => {
    expect(coefficients).toAgreeWith(peer.coefficients, 1e-9);
    expect(fit.visitModel.standardErrors).toAgreeWith(peer.standardErrors, 1e-9);
    expect(fit.visitModel.logLikelihood).toAgreeWith(peer.logLikelihood);
    expect(jumps.t).toAgreeWith(peer.times);
    expect(jumps.sizes.map((d) => d * Math.exp(-dot(coefficients, centre)))).toAgreeWith(
      peer.jumps,
      1e-9,
    );
  });

  test("weights a visit by its previous outcome, and a baseline corrected at the ends", () => {
    const width = (20 * 25 ** -0.2) / 2;
    const kernel = (u) => Math.max(0.75 * (1 - (u / width) ** 2), 0) / width;
    const baseline = (t) =>
      dot(
        peer.times.map((s) => kernel(t - s)),
        peer.jumps,
      ) /
      (total(times(2000, (k) => kernel(t - (k + 0.5) / 100))) / 100);
    const expected = [];
    let history = [];
    columns.t.forEach((t, j) => {
      if (t === 0) history = [dose[j], columns.initial[j]];
      if (columns.y[j] !== null)
        expected.push(Math.exp(-dot(peer.coefficients, history)) / baseline(t));
      history = [dose[j] ?? history[0], columns.y[j] ?? history[1]];
    });
    expect(fit.visitWeights.values).toAgreeWith(expected, 1e-5);
    expect(fit.visitWeights.effectiveSize).toAgreeWith(
      total(expected) ** 2 / dot(expected, expected),
      1e-5,
    );
    const flat = informativeFpca(clinic, { ...quick, baseline: "constant" }).visitModel.baseline;
    expect(flat).toAgreeWith(times(21, () => total(jumps.sizes) / 20));
  });

  test("gives the same weights whatever a covariate's origin and unit", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: -1e4, max: 1e4 }),
        fc.integer({ min: -50, max: 50 }),
        (shift, power) => {
          const covariates = dose.map((x) => (x === null ? null : (x + shift) * 10 ** power));
          const moved = informativeFpca({ ...clinic, covariates }, quick);
          expect(moved.visitWeights.values).toAgreeWith(fit.visitWeights.values, 1e-9);
        },
      ),
      { numRuns: 10 },
    );
  });

  test("takes records in any order, and names their covariates", () => {
    const records = dose.map((_, j) =>
      Object.fromEntries(Object.entries(peer.data).map(([name, column]) => [name, column[j]])),
    );
    const named = informativeFpca(
      { records: records.reverse(), covariates: ["dose"], initial: "initial", end: "end" },
      quick,
    );
    expect(named.visitModel.coefficients).toEqual(coefficients);
    expect(named.summary()).toMatch(/dose +-0\.\d+.*\n *lastOutcome/);
  });

  test("starts the history at the first visit when there is nothing else", () => {
    const { id, t, y } = data;
    const { visitModel } = informativeFpca({ id, t, y }, { grid });
    const visited = new Set(id.filter((_, j) => !Number.isNaN(y[j]))).size;
    expect(visitModel.jumps.t.length).toBe(y.filter(Number.isFinite).length - visited);
    expect(visitModel.coefficients).toAgreeWith([2], 0.05);
  });

  test("counts only the time at risk: without covariates, the intensity is visits over subjects", () => {
    const toy = { id: [0, 0, 0, 1, 1], t: [0, 1, 4, 0, 2], y: [1, 2, 4, -1, -3] };
    const sizes = (followUp) =>
      informativeFpca(toy, { lastOutcome: false, followUp, knots: 1, lambda: 1 }).visitModel.jumps
        .sizes;
    expect([sizes("end"), sizes("last")]).toAgreeWith([0.5, 0.5, 0.5, 0.5, 0.5, 1]);
  });

  test("names a history that does not cover a visit, and other faults", () => {
    const run = (changes) => () => informativeFpca({ ...clinic, ...changes }, quick);
    const late = dose.map((x, j) => (columns.id[j] === 3 ? null : x));
    expect(run({ covariates: late })).toFailWith(
      "INVALID_INPUT",
      /Subject 3 has a visit at time \d+, but no value of "covariates\[0\]"/,
    );
    expect(run({ end: columns.end.map(() => 5) })).toFailWith(
      "INVALID_INPUT",
      /Subject 1 .*after its end, 5/,
    );
    expect(run({ initial: columns.t })).toFailWith(
      "INVALID_INPUT",
      /Subject 1 has two values of initial/,
    );
    expect(run({ covariates: dose.slice(1) })).toFailWith(
      "INVALID_INPUT",
      /covariates has \d+ rows/,
    );
    expect(run({ covariates: dose.map(() => 4) })).toFailWith(
      "INSUFFICIENT_DATA",
      /"covariates\[0\]" is constant/,
    );
    expect(run({ covariates: dose.map((x) => [x, x]) })).toFailWith(
      "INSUFFICIENT_DATA",
      /"covariates\[1\]"/,
    );
    expect(() => informativeFpca(clinic, { bandwidth: 2 })).toFailWith(
      "INVALID_OPTION",
      /bandwidth/,
    );
  });

  test("says so when nobody is ever at risk", () => {
    const t = [0, 0, 1, 1, 2, 2, 3, 3];
    const once = { id: t, t, y: [1, 2, 4, 3, 7, 5, 2, 9] };
    expect(() => informativeFpca(once, { followUp: "last" })).toFailWith(
      "INSUFFICIENT_DATA",
      /No visit follows/,
    );
  });

  test("warns of a coefficient that diverges", () => {
    // Only the subjects with the covariate ever visit.
    const y = columns.y.map((value, j) => (columns.id[j] % 2 ? value : null));
    const separated = informativeFpca(
      { ...clinic, y, covariates: columns.id.map((i) => i % 2) },
      quick,
    );
    expect(separated.warnings).toContainEqual({
      code: "NOT_CONVERGED",
      message: expect.stringMatching(/covariates\[0\]/),
    });
  });
});

describe("the smoothers", () => {
  const curves = sparseCurves({ subjects: 40, points: [3, 6] });
  const weights = curves.t.map((t) => 0.5 + t * t);
  const unit = linearGrid(0, 1, 21);

  test("minimise the weighted sums over observations and over pairs", () => {
    const fit = informativeFpca({ ...curves, weights }, { grid: unit, knots: 2, lambda: 1e-3 });
    const basis = splineBasis({ knots: 2 });
    const [b, onGrid] = [curves.t, unit].map((t) => toRows(basis.design(t)));
    const [p0, p1, p2] = times(3, (order) => toRows(bandToDense(basis.gram(order))));
    const w = Array.from(weights, (x) => (x * weights.length) / total(weights));
    const solve = (x, y, v, penalty) => {
      const weighted = transpose(x.map((row, i) => row.map((entry) => entry * v[i])));
      return apply(inverse(plus(matmul(weighted, x), penalty, 1e-3)), apply(weighted, y));
    };
    const gamma = solve(b, curves.y, w, p2);
    expect(fit.mean).toAgreeWith(apply(onGrid, gamma), 1e-9);

    const r = b.map((row, j) => curves.y[j] - dot(row, gamma));
    const pairs = b.flatMap((_, j) =>
      times(b.length, (l) => [j, l]).filter(([, l]) => l !== j && curves.id[l] === curves.id[j]),
    );
    const kron = (x, y) =>
      build(25, 25, (i, j) => x[Math.floor(i / 5)][Math.floor(j / 5)] * y[i % 5][j % 5]);
    const eta = solve(
      pairs.map(([j, l]) => b[j].flatMap((x) => b[l].map((y) => x * y))),
      pairs.map(([j, l]) => r[j] * r[l]),
      pairs.map(([j, l]) => (w[j] * w[l]) / 2),
      plus(plus(kron(p2, p0), kron(p0, p2)), kron(p1, p1), 2),
    );
    const surface = matmul(
      onGrid,
      build(5, 5, (a, c) => eta[5 * a + c]),
      transpose(onGrid),
    );
    const phi = columnOf(fit.eigenfunctions, 0);
    expect(
      apply(
        surface,
        phi.map((x, g) => x * fit.weights[g]),
      ),
    ).toAgreeWith(
      phi.map((x) => x * fit.eigenvalues[0]),
      1e-8,
    );
  });

  test("ignore the scale of the weights, so that constant ones give the unweighted fit", () => {
    const run = (list, options) =>
      informativeFpca({ ...curves, weights: list }, options).covariance;
    expect(run(weights.map((w) => 1e7 * w))).toAgreeWith(run(weights), 1e-8);
    expect(run(weights.map(() => 3))).toAgreeWith(run(undefined, { weighted: false }), 1e-8);
  });

  test("double the basis until the error falls by less than 2%", () => {
    const { value, search } = informativeFpca(simulateVisits(200, "constant", 0).data, {
      grid: linearGrid(0, 3, 61),
    }).tuning.covarianceKnots;
    expect([value, ...search.candidates]).toEqual([7, 2, 7, 17]);
    expect([1, 2].map((k) => search.scores[k] <= 0.98 * search.scores[k - 1])).toEqual([
      true,
      false,
    ]);
  });

  test("can be those of PACE, with the same weights", () => {
    const fit = informativeFpca(
      { ...curves, weights },
      { smoother: "local", grid: unit, bootstrap: 10 },
    );
    expect(fit.scores).toAgreeWith(pace({ ...curves, weights }, { grid: unit }).scores, 1e-9);
    expect([fit.method, fit.bands.replicates]).toEqual(["informativeFpca", 10]);
  });

  test("cap the weights on request, and warn when a few dominate", () => {
    const uneven = { ...curves, weights: weights.with(5, 500) };
    expect(warningCodes(informativeFpca(uneven))).toContain("UNEVEN_WEIGHTS");
    const capped = informativeFpca(uneven, { trim: 0.99 });
    expect(capped.visitWeights.largest).toBeLessThanOrEqual(1.5);
    expect(warningCodes(capped)).not.toContain("UNEVEN_WEIGHTS");
  });
});

describe("the paper's simulations", () => {
  test("Setting 1: the weights remove the bias, and sum to the time at risk", () => {
    const fit = informativeFpca(data, { grid });
    expect(meanError(fit)).toBeLessThan(
      meanError(informativeFpca(data, { grid, weighted: false })) / 4,
    );
    expect([total(trueWeights) / 200, total(fit.visitWeights.values) / 200]).toAgreeWith(
      [3, 3],
      0.12,
    );
  });

  test("Setting 6: they cost next to nothing when visits are uninformative", () => {
    const even = simulateVisits(200, "independent").data;
    const [weighted, plain] = [true, false].map((flag) =>
      informativeFpca(even, { grid, weighted: flag }),
    );
    expect(weighted.mean).toAgreeWith(plain.mean, 0.03);
  });

  test("bands are as wide as the spread of refits to resampled subjects, and are saved", () => {
    const options = { ...quick, lambda: 1, components: 1 };
    const fit = informativeFpca(clinic, { ...options, bootstrap: 10, level: 0.9 });
    const refitted = (resample) => {
      const rows = resample.units.flatMap((i, copy) =>
        times(dose.length, (j) => [j, copy]).filter(([j]) => columns.id[j] === i + 1),
      );
      const drawn = Object.fromEntries(
        Object.entries(clinic).map(([name, column]) => [name, rows.map(([j]) => column[j])]),
      );
      return informativeFpca({ ...drawn, id: rows.map(([, copy]) => copy) }, options);
    };
    const { results } = bootstrap(25, refitted, { replicates: 10 });
    const expected = bootstrapBands(
      fit.mean,
      results.map((refit) => refit.mean),
      0.9,
    );
    expect(fit.bands.mean.simultaneous.upper).toAgreeWith(expected.simultaneous.upper, 1e-8);
    // With signs left as they fall, the errors would be as large as the eigenfunction, about 0.22.
    expect(total(fit.bands.eigenfunctions[0].standardErrors) / 21).toBeLessThan(0.1);
    expect(load(JSON.stringify(fit)).bands).toEqual(fit.bands);
  });
});

describe("after the visit model", () => {
  // σ² takes up the error in the covariance, so it runs high on a few hundred subjects.
  const curves = sparseCurves({ subjects: 3000, points: [4, 8], gridSize: 21 });
  const weights = curves.t.map((t) => 0.5 + t);
  const options = { grid: linearGrid(0, 1, 21), knots: 5, explained: 1 };
  const fit = informativeFpca({ ...curves, weights }, options);

  test("σ² is found, and the scores are conditional expectations without weights", () => {
    expect(fit.noiseVariance).toAgreeWith(0.25, 0.1);
    const own = times(curves.y.length, (j) => j).filter((j) => curves.id[j] === 0);
    const places = own.map((j) => Math.round(20 * curves.t[j]));
    const phi = places.map((g) => toRows(fit.eigenfunctions)[g]);
    const h = matmul(diag(fit.eigenvalues), transpose(phi));
    const sigma = plus(matmul(phi, h), eye(own.length), fit.noiseVariance);
    const residuals = own.map((j, k) => curves.y[j] - fit.mean[places[k]]);
    expect(toRows(fit.scores)[0]).toAgreeWith(apply(matmul(h, inverse(sigma)), residuals), 1e-8);
  });

  test("GCV can choose both penalties, of which the mean's is that of the weighted spline", () => {
    const { tuning, mean, eigenvalues } = informativeFpca(
      { ...curves, weights },
      { ...options, lambda: "gcv" },
    );
    expect([tuning.meanLambda.rule, tuning.covarianceLambda.rule]).toEqual(["gcv", "gcv"]);
    const spline = smoothSpline(
      { t: curves.t, y: curves.y, weights },
      { knots: 5, penalty: "derivative", lambda: "gcv" },
    );
    expect(mean).toAgreeWith(spline.predict(fit.grid), 1e-6);
    expect(eigenvalues.slice(0, 2)).toAgreeWith([1, 0.5], 0.1);
  });
});
