import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseNested, sparseNested } from "../../bench/nested-designs.js";
import {
  bandToDense,
  load,
  mfpca,
  rowOf,
  sparseMfpca,
  splineBasis,
  toRows,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  dot,
  eye,
  fixture,
  inverse,
  matmul,
  plus,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { denseBlup, positivePart } from "../support/nested.js";

const unbalanced = {
  subjects: 24,
  visits: (_, i) => 1 + (i % 4),
  points: 21,
  mean: (t, visit) => t * visit,
};
const { data } = denseNested(unbalanced);
const rows = toRows(data.y);
const pick = (order) => ({
  t: data.t,
  id: order.map((v) => data.id[v]),
  visit: order.map((v) => data.visit[v]),
  y: order.map((v) => rows[v]),
});
const results = (fit) => [
  fit.fitted,
  fit.between.covariance,
  fit.within.covariance,
  fit.noiseVariance,
];
const residualsOf = (fit, y = rows) =>
  y.map((row, v) => {
    const shift = toRows(fit.visitShifts)[fit.visitLabels.indexOf(data.visit[v])];
    return row.map((x, g) => x - fit.mean[g] - (shift?.[g] ?? 0));
  });
const holed = (y, share, seed = 1) => {
  const random = new Random(seed);
  return y.map((row) => row.map((x) => (random.uniform() < share ? Number.NaN : x)));
};

describe("against the formulas", () => {
  const basis = splineBasis({ knots: 6 });
  const b = toRows(basis.design(data.t));
  const penalty = toRows(bandToDense(basis.differencePenalty()));
  const smootherAt = (lambda) =>
    matmul(b, inverse(plus(matmul(transpose(b), b), penalty, lambda)), transpose(b));
  const visitsOf = (v) => data.id.filter((id) => id === data.id[v]).length;

  /** Rows whose cross-products are K̂_T, and K̂_W as the sum over pairs of visits. */
  function rawRows(r, weighting) {
    const pairs = total(r.map((_, v) => visitsOf(v) - 1));
    const w = (j) => (weighting === "visit" ? 1 / r.length : 1 / (24 * j));
    const v = (j) => (weighting === "visit" ? 1 / pairs : 1 / (18 * j * (j - 1)));
    return {
      total: r.map((row, j) => row.map((x) => x * Math.sqrt(w(visitsOf(j))))),
      within: r.flatMap((row, j) =>
        r
          .filter((_, k) => k !== j && data.id[k] === data.id[j])
          .map((other) => row.map((x, g) => (x - other[g]) * Math.sqrt(v(visitsOf(j)) / 2))),
      ),
    };
  }

  test.each(["visit", "subject"])("covariances and pooled GCV, weighted by %s", (weighting) => {
    const fit = mfpca(data, { knots: 6, weighting, lambda: "gcv" });
    const raw = rawRows(residualsOf(fit), weighting);
    const [whole, within] = ["total", "within"].map((part) => {
      const { value, search } = fit.tuning[`${part}Lambda`];
      const s = smootherAt(value);
      const misfit = plus(raw[part], matmul(raw[part], s), -1).flat();
      const gcv = dot(misfit, misfit) / 21 / (1 - trace(s) / 21) ** 2;
      expect(Math.min(...search.scores)).toAgreeWith(gcv, 1e-9);
      return matmul(
        s,
        plus(matmul(transpose(raw[part]), raw[part]), eye(21), -fit.noiseVariance),
        s,
      );
    });
    expect(fit.within.covariance).toAgreeWith(positivePart(within, fit.weights), 1e-9);
    expect(fit.between.covariance).toAgreeWith(
      positivePart(plus(whole, within, -1), fit.weights),
      1e-9,
    );
    const [between, rest] = [fit.between, fit.within].map((level) => total(level.eigenvalues));
    expect(fit.betweenShare).toAgreeWith(between / (between + rest));
  });

  test.each([0, 0.3])("scores and bands are the mixed model's, with %f missing", (share) => {
    const y = holed(rows, share);
    const fit = mfpca({ ...data, y }, { components: { between: 3, within: 4 } });
    const [phi, psi] = [fit.between, fit.within].map((level) => toRows(level.eigenfunctions));
    const own = [3, 4, 5];
    const visits = own.map((v) => {
      const seen = (_, g) => !Number.isNaN(y[v][g]);
      return { f: phi.filter(seen), q: psi.filter(seen), r: residualsOf(fit, y)[v].filter(seen) };
    });
    const expected = denseBlup(
      visits,
      fit.between.eigenvalues,
      fit.within.eigenvalues,
      fit.noiseVariance,
    );
    const ours = own.map((v) => [...rowOf(fit.between.scores, 2), ...rowOf(fit.within.scores, v)]);
    expect(ours).toAgreeWith(expected.scores, 1e-10);
    const errors = phi
      .map((row, g) => [...row, ...psi[g]])
      .map((x) => Math.sqrt(dot(x, apply(expected.errorsOf(1), x))));
    expect(rowOf(fit.predict().standardErrors, 4)).toAgreeWith(errors, 1e-9);
  });
});

describe("invariants", () => {
  test("any order of rows and columns, in any batches, gives the same fit", () => {
    const y = holed(rows, 0.01);
    const expected = results(mfpca({ ...data, y }));
    const check = (seed, size) => {
      const random = new Random(seed);
      const [order, columns] = [rows.length, 21].map((count) =>
        random.shuffle(times(count, (k) => k)),
      );
      function* batches() {
        for (let start = 0; start < order.length; start += size) {
          const part = order.slice(start, start + size);
          yield { ...pick(part), y: part.map((v) => columns.map((g) => y[v][g])) };
        }
      }
      expect(results(mfpca({ t: columns.map((g) => data.t[g]), batches }))).toAgreeWith(
        expected,
        1e-8,
      );
    };
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 99 }), fc.integer({ min: 1, max: 70 }), check),
      { numRuns: 4 },
    );
  });

  test("a balanced design makes the weightings agree", () => {
    const balanced = denseNested({ ...unbalanced, visits: 3 }).data;
    expect(results(mfpca(balanced, { weighting: "subject" }))).toAgreeWith(
      results(mfpca(balanced)),
      1e-9,
    );
  });

  test("a curve added to all of a subject's visits leaves K_W alone", () => {
    const options = { twoWay: false, denoise: false, lambda: 1 };
    const moved = rows.map((row, v) => row.map((x, g) => x + Math.sin(g * data.id[v])));
    expect(mfpca({ ...data, y: moved }, options).within.covariance).toAgreeWith(
      mfpca(data, options).within.covariance,
      1e-9,
    );
  });

  test("subjects with one visit do not inflate K_W under subject weights", () => {
    const options = { twoWay: false, weighting: "subject", lambda: 1, compat: "refund" };
    const repeated = pick(times(rows.length, (v) => v).filter((v) => data.id[v] % 4 > 0));
    expect(mfpca(data, options).within.eigenvalues).toAgreeWith(
      mfpca(repeated, options).within.eigenvalues,
      1e-9,
    );
  });

  test("a shared λ is the total's", () => {
    const { totalLambda, withinLambda } = mfpca(data, { lambda: "shared" }).tuning;
    expect(withinLambda).toEqual({ value: totalLambda.value, rule: "shared" });
  });
});

test.each(["oneWay", "twoWay"])("compat matches refund's mfpca.face, %s", (name) => {
  const { id, visit, y, [name]: expected } = fixture("mfpca");
  const fit = mfpca({ id, visit, y }, { compat: "refund", twoWay: name === "twoWay" });
  expect(fit.between.eigenvalues).toAgreeWith(expected.between, 2e-3);
  expect(fit.within.eigenvalues).toAgreeWith(expected.within, 2e-3);
  expect(fit.noiseVariance).toAgreeWith(expected.noiseVariance, 5e-3);
  expect([fit.mean, rowOf(fit.fitted, 0)]).toAgreeWith([expected.mean, expected.fitted], 5e-3);
});

test("long gaps leave the variances at both levels as they are without gaps", () => {
  const full = denseNested({ subjects: 150, visits: 3, points: 40, noiseDeviation: 0.5 }).data;
  const y = toRows(full.y).map((row, v) =>
    row.map((x, g) => ((g + 7 * v) % 40 < 14 ? Number.NaN : x)),
  );
  const [whole, gappy] = [full, { ...full, y }].map((each) => mfpca(each, { knots: 12 }));
  expect(gappy.converged).toBe(true);
  expect(gappy.within.eigenvalues.slice(0, 4)).toAgreeWith(
    whole.within.eigenvalues.slice(0, 4),
    0.04,
  );
  expect(gappy.between.eigenvalues.slice(0, 4)).toAgreeWith(
    whole.between.eigenvalues.slice(0, 4),
    0.04,
  );
  for (const compat of [undefined, "refund"])
    expect(mfpca({ ...full, y }, { knots: 12, compat }).noiseVariance).toAgreeWith(0.25, 0.04);
  expect(warningCodes(mfpca({ ...full, y }, { maxIterations: 1 }))).toContain("NOT_CONVERGED");
});

test("a level without variation has no components, and everything else still works", () => {
  // Each subject's two visits mirror each other, so their mean is zero.
  const y = rows.slice(0, 20).flatMap((row) => [row, row.map((x) => -x)]);
  const fit = load(
    mfpca({ id: times(40, (v) => v >> 1), y }, { twoWay: false, lambda: "shared" }).toJSON(),
  );
  expect(warningCodes(fit)).toContain("EMPTY_LEVEL");
  expect([fit.between.scores.rows, fit.between.scores.cols, fit.betweenShare]).toEqual([20, 0, 0]);
  expect(fit.predict(undefined, { band: "simulated" }).curves).toAgreeWith(fit.fitted);
  expect(fit.between.covariance.data.every((x) => x === 0)).toBe(true);
  expect(rowOf(fit.fittedSubjects, 3)).toAgreeWith(fit.mean);
});

test("curves without noise are reproduced", () => {
  const exact = denseNested({ subjects: 20, visits: 3, points: 200, noiseDeviation: 0 }).data;
  expect(mfpca(exact, { explained: 0.99999 }).fitted).toAgreeWith(exact.y, 2e-3);
});

test("a label that one curve has gets no mean, and a warning", () => {
  const fit = mfpca({ ...data, visit: data.visit.with(0, 9) });
  expect(fit.visitLabels).toEqual([1, 2, 3, 4]);
  expect(fit.warnings).toContainEqual({
    code: "RARE_VISITS",
    message: expect.stringMatching(/label 9/),
  });
});

test("a sparse design goes to sparseMfpca, in long or dense form", () => {
  const sparse = sparseNested({ subjects: 40, visits: 2, points: 4 }).data;
  const fit = mfpca(sparse, { components: 2, weighting: "subject" });
  expect(results(fit)).toEqual(results(sparseMfpca(sparse, { components: 2 })));
  expect(load(fit.toJSON())).toMatchObject({
    method: "sparseMfpca",
    reason: expect.stringMatching(/4 of the 320/),
  });
  expect(warningCodes(fit)).toContain("UNUSED_OPTIONS");
  expect(mfpca({ ...data, y: holed(rows, 0.8) }).method).toBe("sparseMfpca");
});

test("batches that are bad, or differ when read again, are named", () => {
  const whole = pick(times(rows.length, (v) => v));
  const changing = (second) => {
    let calls = 0;
    return () => mfpca({ batches: () => [calls++ ? second : whole] });
  };
  expect(changing(pick(times(rows.length, (v) => rows.length - 1 - v)))).toFailWith(
    "INVALID_INPUT",
    /read again/,
  );
  expect(changing(pick([0, 1]))).toFailWith("INVALID_INPUT", /read again/);
  expect(() => mfpca({ batches: [whole, { id: [99], y: [[1, 2, 3]] }] })).toFailWith(
    "INVALID_INPUT",
    /3 columns/,
  );
  expect(() => mfpca({ batches: [rows] })).toFailWith("INVALID_INPUT", /Batch 0 must be/);
  const y = rows.with(5, rows[5].with(2, Infinity));
  expect(() => mfpca({ ...data, y })).toFailWith("INVALID_INPUT", /Row 5 \(subject 2\), column 2/);
  expect(() => mfpca({ ...data, y: rows.map(() => rows[0]) })).toFailWith(
    "INSUFFICIENT_DATA",
    /agree/,
  );
});

test("each level keeps the fewest components that reach its own share", () => {
  const explained = { between: 0.6, within: 0.95 };
  const fit = mfpca(data, { explained });
  for (const [name, share] of Object.entries(explained)) {
    const shares = fit[name].explained;
    expect([total(shares) >= share, total(shares.slice(0, -1)) >= share]).toEqual([true, false]);
  }
});
