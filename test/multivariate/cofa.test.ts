import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CURVE_VARIANCES, factorData, SLOPES, vectorErrors } from "../../bench/cofa-designs.js";
import { median } from "../../bench/papers/study.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { readJoint } from "../../src/data/joint.js";
import { buildMatrix, readMatrix } from "../../src/data/matrix.js";
import { cofa, functionalNuclearNorm, load, sparseCofa, svd, toRows } from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { separateFactors } from "../../src/multivariate/cofa/factors.js";
import { takeSample } from "../../src/multivariate/cofa/sample.js";
import { reduce, select } from "../../src/multivariate/cofa/selection.js";
import { countSpikes, upperQuantile } from "../../src/multivariate/cofa/spikes.js";
import { splitsOf } from "../../src/multivariate/cofa/validation.js";
import { plots } from "../../src/plot/index.js";
import {
  build,
  diag,
  eye,
  flatten,
  inverse,
  matmul,
  minusRow,
  normalRows,
  orthogonal,
  plus,
  scaled,
  times,
  total,
  transpose,
} from "../support/dense.js";

const sample = (changes = {}) => factorData({ subjects: 80, snr: 5, ...changes }).data;
const data = sample();
const fit = cofa(data, { rank: 2 });
const several = sample({ isSparse: true });
const sparse = sparseCofa(several, { rankPenalty: 2e-3, candidates: 8 });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const size = (a) => Math.hypot(...a.flat());
const withScalars = ({ curves, scalars }, cols, entry) => {
  const rows = toRows(scalars.values);
  const values = buildMatrix(rows.length, cols, (i, j) => entry(rows[i][j], i, j));
  return { curves, scalars: { id: scalars.id, values } };
};

function shrinkSingular(a, level) {
  const { u, values, v } = svd(a);
  const shrunk = Array.from(values, (value, k) => Math.max(value - level(k, value), 0));
  return matmul(toRows(u), diag(shrunk), transpose(toRows(v)));
}
const shrinkRows = (a, level) =>
  a.map((row, j) => row.map((x) => x * Math.max(1 - level(j) / Math.hypot(...row), 0)));

/** On the whole matrix, with no screening. The penalties are τ₁ and τ₂ themselves. */
function literalAdmm(omega, first, second) {
  const { values } = svd(omega);
  let [m, d1, d2] = [omega, scaled(omega, 0), scaled(omega, 0)];
  for (let step = 0; step < 250; step++) {
    const c1 = shrinkSingular(plus(m, d1, -1), (k) => first / values[k] ** 2);
    const c2 = shrinkRows(plus(m, d2, -1), (j) => second / Math.hypot(...omega[j]));
    m = scaled(
      [d1, d2, c1, c2].reduce((sum, term) => plus(sum, term), omega),
      1 / 3,
    );
    [d1, d2] = [plus(d1, plus(c1, m, -1)), plus(d2, plus(c2, m, -1))];
  }
  return m;
}

/** The mean held-out loss of an estimator on the folds of the first split, over σ₁². */
function literalLoss(input, options, estimate) {
  const [x, z, split] = withWorkspace((scope) => {
    const taken = takeSample(scope, readJoint(input), options);
    const [folds] = splitsOf(taken, 1, options);
    return [toRows(taken.x.toMatrix()), toRows(taken.z.toMatrix()), folds];
  });
  const n = x.length;
  const cross = (keep) => {
    const [a, b] = [z, x].map((rows) => rows.filter((_, i) => keep(i)));
    return scaled(matmul(transpose(a), b), n / (a.length * (n - 1)));
  };
  const whole = cross(() => true);
  const [first] = svd(whole).values;
  const longest = Math.max(...whole.map((row) => Math.hypot(...row)));
  const losses = split.map((rows) => {
    const fitted = estimate(
      cross((i) => !rows.includes(i)),
      first ** 3,
      longest ** 2,
    );
    return (
      size(
        plus(
          cross((i) => rows.includes(i)),
          fitted,
          -1,
        ),
      ) ** 2
    );
  });
  return total(losses) / split.length / first ** 2;
}

describe("the searches", () => {
  test.each([2, 30])("give the losses of one SVD for each candidate, with %i knots", (knots) => {
    const options = { knots, repeats: 1, rankPenalty: [0, 1e-7, 1e-4, 0.05, 1] };
    const { value, search } = cofa(data, options).tuning.rankPenalty;
    const losses = options.rankPenalty.map((share) =>
      literalLoss(data, options, (train, top) =>
        shrinkSingular(train, (_, d) => (share * top) / d ** 2),
      ),
    );
    expect(search.scores).toAgreeWith(losses, 1e-9);
    expect(value).toBe(options.rankPenalty[losses.indexOf(Math.min(...losses))]);
  });

  test("give the losses of the plain ADMM", () => {
    const few = withScalars(data, 5, (z) => z);
    const options = { knots: 4, folds: 2, rankPenalty: [1e-3, 0.1], groupPenalty: 0.05 };
    const losses = options.rankPenalty.map((share) =>
      literalLoss(few, options, (train, top, longest) =>
        literalAdmm(train, share * top, 0.05 * longest),
      ),
    );
    const { search } = sparseCofa(few, { ...options, exhaustive: true }).tuning.rankPenalty;
    expect(search.scores).toAgreeWith(losses, 1e-5);
  });

  test("find the same pair with a rough pass as without", () => {
    const options = { knots: 2, candidates: 6, maxIterations: 100 };
    const [quick, full] = [false, true].map((exhaustive) =>
      sparseCofa(several, { ...options, exhaustive }),
    );
    for (const name of ["rankPenalty", "groupPenalty"]) {
      expect(quick.tuning[name].value).toBe(full.tuning[name].value);
      expect(quick.tuning[name].search.scores).toAgreeWith(full.tuning[name].search.scores, 2e-3);
    }
  });
});

describe.each([
  [9, 5],
  [5, 9],
])("the sparse, low-rank estimate of a %i × %i matrix", (rows, cols) => {
  const signal = matmul(normalRows(rows, 2, 3), normalRows(2, cols, 4));
  const omega = plus(
    signal.map((row, j) => row.map((x) => (j % 3 === 1 ? 0 : x))),
    normalRows(rows, cols, 5),
    0.1,
  );
  const lengths = omega.map((row) => Math.hypot(...row));
  const [top, longest] = [svd(omega).values[0] ** 3, Math.max(...lengths) ** 2];
  const solve = (shares) =>
    withWorkspace((scope) => {
      const reduced = reduce(scope, scope.matrixFrom(readMatrix(omega, "omega")));
      const { selected, estimate } = select(scope, reduced, shares, { tolerance: 1e-11 });
      const kept = toRows(estimate.toMatrix());
      return build(rows, cols, (j, k) => kept[selected.indexOf(j)]?.[k] ?? 0);
    });

  test("is that of the plain ADMM, though screened and reduced", () => {
    const estimate = solve([1e-3, 0.02]);
    expect(estimate).toAgreeWith(literalAdmm(omega, 1e-3 * top, 0.02 * longest), 1e-7);
    expect(size([estimate[1]])).toBe(0);
  });

  test("has closed forms on the edges of the grid", () => {
    expect(solve([0.01, 0])).toAgreeWith(
      shrinkSingular(omega, (_, d) => (0.01 * top) / d ** 2),
      1e-9,
    );
    expect(solve([0, 0.1])).toAgreeWith(shrinkRows(omega, (j) => (0.1 * longest) / lengths[j]));
    expect([size(solve([1, 0.01])), size(solve([0.01, 1]))]).toEqual([0, 0]);
  });
});

describe.each([
  ["cofa", fit, data],
  ["sparseCofa", sparse, several],
])("%s", (_, model, input) => {
  const { sets, scalars, eigenvalues, slopes } = model;
  const columns = ({ common, own }) => toRows(common).map((row, i) => [...row, ...toRows(own)[i]]);

  test("has orthonormal factors, whose strengths sum to the nuclear norm", () => {
    const phi = sets.flatMap((set) =>
      columns(set).map((row, g) => row.map((x) => x * Math.sqrt(set.weights[g]))),
    );
    for (const a of [phi, columns(scalars)])
      expect(matmul(transpose(a), a)).toAgreeWith(eye(a[0].length), 1e-9);
    const rows = sets.map(({ name }) => model.crossCovariance(name));
    expect(functionalNuclearNorm(sets[0].grid, rows)).toAgreeWith(total(model.strengths), 1e-9);
    // The true shares are 0.674, and 0.636 or 0.655.
    expect(Object.values(model.shared)).toAgreeWith([0.674, 0.645], 0.15);
  });

  test("scores by ΛGᵀ(GΛGᵀ + R)⁻¹, from both sides or one", () => {
    const [shared, { length: own }] = [slopes.length, eigenvalues.curves];
    const lambda = diag(flatten(Object.values(eigenvalues)));
    const zeros = (count) => times(count, () => 0);
    const curve = {
      g: columns(sets[0]).map((row) => [...row, ...zeros(eigenvalues.scalars.length)]),
      noise: times(50, () => sets[0].noiseVariance),
      values: minusRow(toRows(input.curves.y1.y), sets[0].mean),
    };
    const vector = {
      g: columns(scalars).map((row) => [
        ...slopes.map((beta, k) => beta * row[k]),
        ...zeros(own),
        ...row.slice(shared),
      ]),
      noise: scalars.names.map(() => scalars.noiseVariance),
      values: minusRow(toRows(input.scalars.values), scalars.mean),
    };
    const curves = { y1: input.curves.y1 };
    const cases = [
      [[curve, vector], { curves, scalars: input.scalars }],
      [[curve], { curves }],
      [[vector], { curves: {}, scalars: input.scalars }],
    ];
    const errors = cases.map(([sides, given]) => {
      const g = sides.flatMap((side) => side.g);
      const covariance = plus(
        matmul(g, lambda, transpose(g)),
        diag(sides.flatMap(({ noise }) => noise)),
      );
      const gain = matmul(lambda, transpose(g), inverse(covariance));
      const { scores, scoreCovariances } = model.predict(given);
      const values = sides.flatMap((side) => transpose(side.values));
      expect(scores).toAgreeWith(transpose(matmul(gain, values)), 1e-8);
      expect(toRows(scoreCovariances)[3]).toAgreeWith(
        plus(lambda, matmul(gain, g, lambda), -1),
        1e-8,
      );
      return scoreCovariances.data[0];
    });
    expect(errors[0]).toBeLessThan(Math.min(errors[1], errors[2]));
    expect(model.predict(input).scores).toAgreeWith(model.scores, 1e-9);
  });

  test("predicts the scalars of new subjects", () => {
    const fresh = sample({ isSparse: model === sparse, seed: 9 });
    const observed = toRows(fresh.scalars.values);
    const missed = (given) =>
      size(plus(toRows(model.predict(given).scalars), observed, -1)) / size(observed);
    expect(missed(fresh)).toBeLessThan(0.45);
    expect(missed({ curves: fresh.curves })).toBeLessThan(0.8);
  });

  test("has plots and tables", () => {
    const figures = plots(model, { data: input }).filter(({ name }) => !/^set[2-5]/.test(name));
    expect(figures.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["set1-common", "loadings"]),
    );
    for (const { svg } of figures) expect(svg).not.toMatch(/NaN|undefined/);
    for (const table of tidyTables(model)) expect([...table.rows()].join()).not.toMatch(/NaN/);
  });
});

test("population covariances give back the parameters", () => {
  const [theta, nu] = [orthogonal(7, 1), orthogonal(9, 2)];
  const spectral = (vectors, values) => matmul(transpose(vectors), diag(values), vectors);
  const covariance = spectral(theta, [0.25, 0.0625, 0.1, 0.04, 0, 0, 0]);
  // Ten rows whose ZᵀZ/9 is the scalars' covariance.
  const deviations = [0.75, 0.125, 0.4, 0, 0, 0, 0, 0, 0].map(
    (value) => 3 * Math.sqrt(value + 0.02),
  );
  const z = [...spectral(nu, deviations), times(9, () => 0)];
  withWorkspace((scope) => {
    const upload = (rows) => scope.matrixFrom(readMatrix(rows, "rows"));
    const strengths = Float64Array.of(0.25 * Math.sqrt(3), 0.0625 * Math.SQRT2);
    const common = { strengths, theta: upload(theta.slice(0, 2)), nu: upload(nu.slice(0, 2)) };
    const found = separateFactors(scope, upload(covariance), upload(z), common, {
      scalarComponents: 1,
    });
    const unseen = { ...common, theta: upload([theta[0], theta[6]]) };
    const weak = separateFactors(scope, upload(covariance), upload(z), unseen, {});
    expect(weak.variances[1]).toAgreeWith(strengths[1] ** 2 / 0.145);
    expect([codes(found), codes(weak)]).toEqual([[], ["WEAK_FACTOR"]]);
    const { variances, curves, scalars, noiseVariance } = found;
    expect([variances, curves.variances, scalars.variances, noiseVariance]).toAgreeWith([
      0.25, 0.0625, 0.1, 0.04, 0.4, 0.02,
    ]);
    const vectors = [curves.vectors.toArray(), scalars.vectors.toArray()];
    expect(flatten(vectors).map(Math.abs)).toAgreeWith(
      flatten([theta[2], theta[3], nu[2]]).map(Math.abs),
      1e-10,
    );
  });
});

test.each([0.1, 1, 3])("Marchenko–Pastur quantiles cut off their share, at p/n = %f", (ratio) => {
  const [low, high] = [-1, 1].map((sign) => (1 + sign * Math.sqrt(ratio)) ** 2);
  const from = upperQuantile(0.3, ratio);
  const step = (high - from) / 4000;
  const density = (x) => Math.sqrt((high - x) * (x - low)) / (2 * Math.PI * x * Math.min(ratio, 1));
  expect(step * total(times(4000, (i) => density(from + (i + 0.5) * step)))).toAgreeWith(0.3, 1e-5);
});

test.each([
  [150, 30],
  [30, 90],
])("three spikes are found among %i rows of %i scalars", (n, p) => {
  const counts = times(9, (seed) => {
    const rows = normalRows(n, p, seed).map((row) => row.map((x, j) => (j < 3 ? 5 * x : x)));
    return countSpikes(
      svd(rows).values.map((value) => value ** 2 / n),
      n,
      p,
    );
  });
  expect(median(counts).ours).toBe(3);
});

test("the scalars' unit scales the slopes, and nothing else", () => {
  const fit = cofa(data, { repeats: 5 });
  const property = fc.property(fc.double({ min: 1e-3, max: 1e3, noNaN: true }), (factor) => {
    const other = cofa(
      withScalars(data, 20, (z) => factor * z),
      { repeats: 5 },
    );
    expect(other.slopes).toAgreeWith(
      fit.slopes.map((slope) => slope * factor),
      1e-9,
    );
    expect(other.tuning.rankPenalty.value).toAgreeWith(fit.tuning.rankPenalty.value, 1e-8);
    expect(other.scores.data[0]).toAgreeWith(fit.scores.data[0], 1e-9);
  });
  fc.assert(property, { numRuns: 5 });
});

test("standardising removes each scalar's unit, of which there is otherwise a warning", () => {
  const unlike = withScalars(data, 20, (z, _, j) => 7 + z * 10 ** (j % 4));
  const [a, b] = [data, unlike].map((input) => cofa(input, { rank: 2, standardize: true }));
  expect(b.predict(unlike).scores).toAgreeWith(a.scores, 1e-9);
  expect(codes(cofa(unlike, { rank: 2 }))).toContain("UNLIKE_SCALES");
});

test("sparseCofa drops unrelated scalars, and without its group penalty is cofa", () => {
  expect(sparse.selected.slice(0, 20)).toEqual(sparse.scalars.names.slice(0, 20));
  expect(sparse.selected.length).toBeLessThan(32);
  const same = sparseCofa(data, { rankPenalty: 1e-3, groupPenalty: 0 });
  expect(same.crossCovariance()).toAgreeWith(
    cofa(data, { rankPenalty: 1e-3 }).crossCovariance(),
    1e-6,
  );
  const fixed = { rankPenalty: 1e-3, groupPenalty: 0.01 };
  const [whole, along] = ["singular", "projected"].map(
    (strength) => sparseCofa(several, { ...fixed, strength }).strengths[0],
  );
  expect(along / whole).toSatisfy((ratio) => ratio > 0.9 && ratio < 1);
  expect(codes(sparseCofa(several, { ...fixed, maxIterations: 2 }))).toContain("NOT_CONVERGED");
});

test("the errors are those of Gong's Tables 3.2 and 4.2, at n = 200 and SNR 5", () => {
  const medians = (method, isSparse, options) => {
    const runs = times(24, (seed) => {
      const truth = factorData({ subjects: 200, snr: 5, isSparse, seed });
      return vectorErrors(method(truth.data, options), truth);
    });
    return times(6, (k) => median(runs.flatMap((run) => run[k] ?? [])).ours);
  };
  const ours = [
    ...medians(cofa, false, { repeats: 3 }),
    ...medians(sparseCofa, true, { rankPenalty: 2e-3, groupPenalty: 5e-4 }),
  ];
  const published = [5, 16, 6, 27, 16, 11, 5, 15, 4, 16, 17, 13];
  for (const [k, value] of ours.entries())
    expect(Math.abs(Math.log((1000 * value) / published[k])), String(k)).toBeLessThan(Math.log(2));
});

test("a wiggly factor keeps its variance in heavy noise, and with gaps", () => {
  const noisy = sample({ subjects: 2000, snr: 1 });
  const { y1 } = noisy.curves;
  const y = { ...y1.y, data: y1.y.data.map((value, k) => (k % 97 ? value : Number.NaN)) };
  const { eigenvalues } = cofa({ ...noisy, curves: { y1: { ...y1, y } } }, { rank: 2 });
  expect([eigenvalues.common[1], eigenvalues.curves[1]]).toAgreeWith([1 / 16, 1 / 25], 0.08);
});

describe("awkward input", () => {
  test("no common factor leaves each side its own", () => {
    for (const none of [
      cofa(data, { rank: 0 }),
      sparseCofa(data, { rankPenalty: 0.1, groupPenalty: 1 }),
    ]) {
      expect(codes(none)).toContain("NO_COMMON_FACTOR");
      expect([none.shared, none.selected, none.scalars.own.cols]).toEqual([
        { curves: 0, scalars: 0 },
        [],
        4,
      ]);
      const { sets } = load(none.toJSON()).predict({ curves: {}, scalars: data.scalars });
      expect(toRows(sets[0].curves)[0]).toAgreeWith(none.sets[0].mean);
      expect(size(toRows(none.crossCovariance()))).toBe(0);
    }
  });

  test.each([1, 2, 200])("%i scalars work", (p) => {
    const [xi, noise] = [toRows(fit.scores), normalRows(80, p)];
    const input = withScalars(data, p, (_, i, j) => xi[i][0] * (1 + (j % 3)) + 0.3 * noise[i][j]);
    for (const model of [cofa(input, { repeats: 5 }), sparseCofa(input, { candidates: 4 })]) {
      expect(model.eigenvalues.common[0]).toAgreeWith(fit.eigenvalues.common[0], 0.1);
      expect(model.scalars.noiseVariance).toAgreeWith(0.09, 0.4);
      expect(model.predict(input).scores).toAgreeWith(model.scores, 1e-8);
    }
  });

  test("a constant scalar is named, and changes nothing", () => {
    const padded = cofa(
      withScalars(data, 21, (z) => z ?? 3),
      { rank: 2 },
    );
    expect(padded.warnings.find(({ code }) => code === "CONSTANT_COLUMN").message).toMatch(/"z21"/);
    expect(padded.scores).toAgreeWith(fit.scores, 1e-9);
    expect(() => cofa(withScalars(data, 2, () => 1))).toFailWith("INSUFFICIENT_DATA", /constant/);
  });

  test("a missing scalar is refused by name, or its subject left out", () => {
    const gappy = withScalars(data, 20, (z, i, j) => (i === 4 && j === 2 ? Number.NaN : z));
    expect(() => cofa(gappy)).toFailWith("MISSING_VALUES", /"z3" of subject 4/);
    const dropped = cofa(gappy, { missing: "drop", rank: 2 });
    expect([dropped.ids.length, dropped.predict(gappy).ids.length]).toEqual([79, 80]);
    const unknown = { curves: {}, scalars: { id: [1], values: { age: [1] } } };
    expect(() => fit.predict(unknown)).toFailWith("INVALID_INPUT", /"age"/);
  });

  test("an uneven grid in any order may leave some splines without a point", () => {
    const { id, y } = data.curves.y1;
    const t = times(50, (g) => 200 * 1.1 ** g);
    const backwards = { id, t: t.toReversed(), y: toRows(y).map((row) => row.toReversed()) };
    const [a, b] = [{ id, t, y }, backwards].map((y1) =>
      cofa({ ...data, curves: { y1 } }, { rank: 2, knots: 25 }),
    );
    expect(b.scores).toAgreeWith(a.scores, 1e-8);
    expect(a.predict({ ...data, curves: { y1: backwards } }).scores).toAgreeWith(a.scores, 1e-8);
  });

  test("counts can be given, and too many are cut back", () => {
    const many = cofa(data, { rank: 30, components: 2, scalarComponents: 5 });
    expect([many.slopes.length, many.eigenvalues.curves.length]).toEqual([19, 0]);
    expect(codes(many).sort()).toEqual([...times(3, () => "FEWER_COMPONENTS"), "WEAK_FACTOR"]);
    expect(cofa(data, { rank: 2, scalarComponents: "positive" }).scalars.own.cols).toBeGreaterThan(
      6,
    );
    expect(() => cofa(data, { rank: 2, rankPenalty: 0.1 })).toFailWith(
      "INVALID_OPTION",
      /not both/,
    );
    expect(() => cofa(several)).toFailWith("INVALID_INPUT", /1 set of curves/);
    expect(() => functionalNuclearNorm([0, 1], [[[1]]])).toFailWith("INVALID_INPUT", /2 × 1/);
  });
});

test.each([
  ["cofa", cofa, {}],
  ["sparseCofa", sparseCofa, { groupPenalty: 1e-3, candidates: 20, knots: 4, exhaustive: true }],
])("%s takes the mean of the repeats' winners, which the seed fixes", (_, method, settings) => {
  const noisy = sample({ subjects: 40, snr: 1 });
  const tuned = (options) => method(noisy, { ...settings, ...options }).tuning.rankPenalty;
  // A longer search starts with the splits of a shorter one, so differences single out each repeat.
  const searches = times(6, (k) => tuned({ repeats: k + 1 }));
  const winners = searches.map(({ search: { candidates, scores } }, k) => {
    const own = scores.map(
      (score, i) => (k + 1) * score - k * (searches[k - 1]?.search.scores[i] ?? 0),
    );
    return candidates[own.indexOf(Math.min(...own))];
  });
  expect(new Set(winners).size).toBeGreaterThan(1);
  expect(searches[5].value).toAgreeWith(total(winners) / 6);
  expect(tuned({ repeats: 6, seed: 2 }).value).not.toBe(searches[5].value);
});

test.each([
  ["cofa", fit],
  ["sparseCofa", sparse],
])(
  "%s has η = βλ, and shares of variance that follow from them",
  (_, { eigenvalues, slopes, strengths, shared }) => {
    const { common, curves, scalars } = eigenvalues;
    expect(slopes.map((beta, k) => beta * common[k])).toAgreeWith(strengths);
    const carried = total(slopes.map((beta, k) => beta * beta * common[k]));
    expect([shared.curves, shared.scalars]).toAgreeWith([
      total(common) / (total(common) + total(curves)),
      carried / (carried + total(scalars)),
    ]);
  },
);

test("sparseCofa finds each set's own noise, and the variances that the sets share", () => {
  const { curves, scalars } = sample({ isSparse: true, subjects: 1000 });
  const extra = normalRows(1000, 50);
  const y2 = { ...curves.y2, y: plus(toRows(curves.y2.y), extra, 0.2) };
  const { sets, eigenvalues, slopes } = sparseCofa(
    { curves: { ...curves, y2 }, scalars },
    { rankPenalty: 2e-3, groupPenalty: 5e-4 },
  );
  const noise = total(CURVE_VARIANCES) / 25;
  expect(sets.map((set) => set.noiseVariance)).toAgreeWith(
    times(5, (r) => noise + (r === 1 ? 0.04 : 0)),
    0.03,
  );
  // A variance from 1,000 subjects deviates by 4.5%.
  const found = [...eigenvalues.common, ...eigenvalues.curves.slice(0, 2), ...slopes];
  expect([...CURVE_VARIANCES, ...SLOPES].map((truth, k) => found[k] / truth)).toAgreeWith(
    times(6, () => 1),
    0.135,
  );
});
