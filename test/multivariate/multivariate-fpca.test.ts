import fc from "fast-check";
import { expect, test } from "vitest";
import { jointCurves } from "../../bench/joint-designs.js";
import { readMatrix } from "../../src/data/matrix.js";
import { columnOf, eigh, load, multivariateFpca, toRows } from "../../src/index.js";
import {
  decomposeScores,
  partsOfEigenfunctions,
  stackScores,
} from "../../src/multivariate/multivariate-fpca/model.js";
import {
  diag,
  dot,
  eye,
  fixture,
  inverse,
  matmul,
  plus,
  scaled,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { keepRows } from "../support/joint.js";

const peer = fixture("multivariate-fpca");
const sample = (changes = {}) =>
  jointCurves({ subjects: 60, points: 20, gridSize: 20, ...changes }).data;

const metricOf = (fit) =>
  fit.sets.flatMap((set) => Array.from(set.univariate.weights, (w) => w * set.weight));

/** Our parts of the eigenfunctions end to end, with the signs of theirs. */
function signedLike(ours, theirs) {
  const [a, b] = [transpose(ours.flatMap(toRows)), transpose(theirs.flat())];
  return transpose(a.map((psi, m) => psi.map((x) => x * Math.sign(dot(psi, b[m])))));
}

test("combines MFPCA's univariate fits as MFPCA does", () => {
  const ids = times(40, (i) => i);
  const alone = peer.alone.map(({ functions, scores }) => ({
    ids,
    scores: readMatrix(scores),
    eigenfunctions: readMatrix(functions),
  }));
  const members = alone.map((univariate, j) => ({ univariate, weight: peer.weights[j] }));
  const { eigenvalues, vectors } = decomposeScores(stackScores(members, ids, alone), ids);
  const { values, functions } = peer.combined;
  expect(eigenvalues.slice(0, 4)).toAgreeWith(values, 1e-12);
  const leading = readMatrix(toRows(vectors).map((row) => row.slice(0, 4)));
  expect(signedLike(partsOfEigenfunctions(members, leading), functions)).toAgreeWith(
    functions,
    1e-10,
  );
});

test("agrees with MFPCA from the raw curves, up to the smoothers", () => {
  const id = times(40, (i) => i);
  const [a, b] = [0, 1].map((j) => ({ id, t: peer.t[j], y: peer.y[j] }));
  const options = { weights: peer.weights, components: 4, univariateComponents: 4 };
  const fit = multivariateFpca({ curves: { a, b } }, options);
  const { values, functions } = peer.whole;
  expect(fit.eigenvalues).toAgreeWith(values, 0.005);
  const ours = signedLike(
    fit.sets.map((set) => set.eigenfunctions),
    functions,
  );
  expect(
    matmul(transpose(ours), diag(metricOf(fit)), functions.flat()).map((row, m) => row[m]),
  ).toAgreeWith([1, 1, 1, 1], 1e-3);
});

test("is the PCA of the sets' fitted curves end to end, under the weighted inner product", () => {
  const property = fc.property(fc.nat(), fc.constantFrom(6, 20), (seed, points) => {
    const weights = [1, 0.3, 4];
    const fit = multivariateFpca(sample({ seed, points, sets: 3 }), {
      weights,
      explained: 1,
      univariate: "pace",
    });
    const curves = transpose(fit.sets.flatMap((set) => transpose(toRows(set.univariate.fitted))));
    const metric = metricOf(fit);
    const weighted = curves.map((row) => row.map((x, g) => x * Math.sqrt(metric[g])));
    const count = fit.eigenvalues.length;
    expect(fit.eigenvalues).toAgreeWith(eigh(scatter(weighted, 59)).values.slice(0, count), 1e-9);
    const psi = fit.sets.flatMap((set) => toRows(set.eigenfunctions));
    expect(matmul(transpose(psi), diag(metric), psi)).toAgreeWith(eye(count), 1e-9);
    expect(fit.fitted).toAgreeWith(
      fit.sets.map((set) => set.univariate.fitted),
      1e-7,
    );
    expect(total(fit.sets.map((set) => set.shares[0]))).toAgreeWith(1);
  });
  fc.assert(property, { numRuns: 4 });
});

test("a set that a subject lacks is its regression on the others, with wider bands", () => {
  const data = sample();
  const fit = multivariateFpca(data, { explained: 1, univariateComponents: 2 });
  const [a, b] = fit.sets.map((set) => toRows(set.univariate.scores));
  const z = scatter(
    a.map((row, i) => [...row, ...b[i]]),
    59,
  );
  const block = (i, j) => z.slice(i, i + 2).map((row) => row.slice(j, j + 2));
  const scores = matmul(a, inverse(block(0, 0)), block(0, 2));
  const { mean, univariate } = fit.sets[1];
  const curves = plus(
    matmul(scores, transpose(toRows(univariate.eigenfunctions))),
    times(60, () => mean),
  );
  const [lacking, whole] = [{ curves: { a: data.curves.a } }, data].map(
    (given) => fit.predict(given).sets[1],
  );
  expect(lacking.curves).toAgreeWith(curves, 1e-6);
  expect(whole.standardErrors).toAgreeWith(univariate.predict().standardErrors, 1e-8);
  expect(total(lacking.standardErrors.data)).toBeGreaterThan(total(whole.standardErrors.data));

  const { b: second } = data.curves;
  const partial = multivariateFpca({
    curves: { ...data.curves, b: keepRows(second, (row) => second.id[row] !== 4) },
  });
  expect(partial.predict().scores).toAgreeWith(partial.scores, 1e-12);
  const empty = partial.predict({ curves: { a: { id: [1], t: [0], y: [Number.NaN] } } });
  expect(empty.sets[1].curves).toAgreeWith(partial.sets[1].mean);
});

test("weights by variance undo a change of units, which otherwise draws a warning", () => {
  const data = sample();
  const { a, b } = data.curves;
  const larger = { curves: { a, b: { ...b, y: b.y.map((y) => 1000 * y) } } };
  const [plain, other] = [data, larger].map((each) =>
    multivariateFpca(each, { weights: "variance" }),
  );
  expect(other.scores).toAgreeWith(plain.scores, 1e-8);
  expect(other.sets[1].eigenfunctions).toAgreeWith(
    scaled(toRows(plain.sets[1].eigenfunctions), 1000),
    1e-8,
  );
  expect(multivariateFpca(larger).warnings).toMatchObject([{ code: "DOMINANT_SET" }]);
  expect(() => multivariateFpca(data, { weights: [1] })).toFailWith(
    "INVALID_OPTION",
    /1 value, for 2 sets/,
  );
});

test("dense rows are matched by their ids, which may not repeat", () => {
  const { a, b } = sample().curves;
  const id = times(60, (i) => 59 - i);
  const dense = { id, t: b.t.slice(0, 20), y: id.map((i) => b.y.slice(20 * i, 20 * i + 20)) };
  const fit = multivariateFpca({ curves: { a, b: dense } });
  expect(fit.scores).toAgreeWith(multivariateFpca({ curves: { a, b } }).scores, 1e-9);
  const twice = { curves: { a, b: { ...dense, id: id.with(0, 3) } } };
  expect(() => multivariateFpca(twice)).toFailWith(
    "INVALID_INPUT",
    /Subject 3 appears twice in "b"/,
  );
});

test("the bootstrap's errors are those of normal theory, and its bands are saved", () => {
  const fit = multivariateFpca(sample({ subjects: 200 }), { components: 2, bootstrap: 60 });
  expect(fit.bands.eigenvalues.standardErrors).toAgreeWith(
    fit.eigenvalues.map((value) => value * Math.sqrt(2 / 200)),
    0.25,
  );
  const { lower, upper } = fit.bands.eigenfunctions[0][0].simultaneous;
  expect(
    columnOf(fit.sets[0].eigenfunctions, 0).every((x, g) => lower[g] < x && upper[g] - x < 0.6),
  ).toBe(true);
  expect(load(fit.toJSON()).bands).toEqual(fit.bands);
});
