import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseCurves, fourierModel } from "../../bench/designs.js";
import {
  bandToDense,
  cholesky,
  face,
  load,
  pace,
  rowOf,
  splineBasis,
  toRows,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  diag,
  eye,
  fixture,
  flatten,
  inverse,
  matmul,
  minusRow,
  normalRows,
  plus,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const peer = fixture("face");
const small = peer.y.map((row) => row.slice(0, 31));
const uneven = times(31, (j) => (j / 30) ** 1.5);
const sumOfSquares = (values) => total(flatten(values).map((value) => value ** 2));

function smootherMatrix(basis, t, lambda, order = 2) {
  const b = toRows(basis.design(t));
  const penalty = toRows(bandToDense(basis.differencePenalty(order)));
  return matmul(b, inverse(plus(matmul(transpose(b), b), penalty, lambda)), transpose(b));
}

describe("face against its formulas", () => {
  test.each([
    [{ knots: 9 }, times(31, (j) => j / 30)],
    [{ knots: 9, degree: 2, penaltyOrder: 3, alpha: 1.4 }, uneven],
    [{ knots: 9, periodic: true, domain: [0, 1] }, times(31, (j) => j / 31)],
    // Some of these splines have no grid point under them.
    [{ knots: 20 }, times(31, (j) => (j < 15 ? j : j + 30) / 60)],
  ])("is SK̂S, with λ by pooled GCV and σ² from the residuals: %j", (options, t) => {
    const fit = face({ t, y: small }, options);
    const { value: lambda, search } = fit.tuning.lambda;
    const s = smootherMatrix(fit.splines.basis, t, lambda, options.penaltyOrder);
    const raw = scatter(small, small.length, fit.mean);
    const smooth = matmul(s, raw, s);
    expect(fit.covariance).toAgreeWith(smooth, 1e-10);
    expect(fit.covarianceAt(t.slice(3, 4), t)).toAgreeWith(smooth[3], 1e-10);
    expect(total(fit.weights)).toAgreeWith(1);

    const rough = plus(eye(31), s, -1);
    const residuals = trace(matmul(rough, raw, rough));
    const gcv = residuals / 31 / (1 - ((options.alpha ?? 1) * trace(s)) / 31) ** 2;
    expect(Math.min(...search.scores)).toAgreeWith(gcv, 1e-10);
    expect(fit.noiseVariance).toAgreeWith(residuals / sumOfSquares(rough), 1e-10);
  });

  test("denoise subtracts σ²S²", () => {
    const options = { knots: 1, lambda: 0.01 };
    // Random cubics, so that no eigenvalue turns negative and is dropped.
    const cubics = matmul(
      normalRows(40, 4),
      build(4, 31, (k, j) => (j / 15 - 1) ** k),
    );
    const y = plus(cubics, normalRows(40, 31, 2), 0.1);
    const [plain, denoised] = [false, true].map((denoise) => face({ y }, { ...options, denoise }));
    const s = smootherMatrix(splineBasis({ knots: 1 }), plain.grid, 0.01);
    const expected = plus(toRows(plain.covariance), matmul(s, s), -plain.noiseVariance);
    expect(denoised.covariance).toAgreeWith(expected, 1e-10);
    expect(plain.eigenvalues[0] - denoised.eigenvalues[0]).toAgreeWith(
      plain.noiseVariance / 31,
      0.1,
    );
  });

  test("λ = 0 projects on the splines, and a huge λ leaves the two lines", () => {
    const fit = face({ y: small }, { knots: 6, lambda: 0, center: false });
    const projected = matmul(small, smootherMatrix(fit.splines.basis, fit.grid, 0));
    expect(fit.covariance).toAgreeWith(scatter(projected, small.length, fit.mean), 1e-10);
    expect(face({ y: small }, { lambda: 1e16, components: 9 }).eigenvalues).toHaveLength(2);
  });

  test("on refund's scale, scores are shrunk projections and the eigenvalues sum to the trace", () => {
    const fit = face({ y: small }, { compat: "refund", explained: 1 });
    const phi = toRows(fit.eigenfunctions);
    const shrinkage = fit.eigenvalues.map((value) => value / (value + fit.noiseVariance));
    expect(fit.scores).toAgreeWith(matmul(minusRow(small, fit.mean), phi, diag(shrinkage)), 1e-9);
    expect(total(fit.eigenvalues)).toAgreeWith(trace(toRows(fit.covariance)));
  });
});

describe("face's integral scores", () => {
  const integration = { scores: "integration" };

  test.each([
    [{ knots: 9 }, uneven],
    [{ knots: 9, periodic: true, domain: [0, 1] }, times(31, (j) => j / 31)],
  ])("are Σw(y − μ)φ, with each gap predicted: %j", (options, t) => {
    const y = small.map((row, i) => row.map((value, j) => (i === 2 && j > 20 ? NaN : value)));
    const fit = face({ t, y }, options);
    const fitted = toRows(fit.fitted);
    const centred = y.map((row, i) =>
      row.map((value, j) => (Number.isNaN(value) ? fitted[i][j] : value) - fit.mean[j]),
    );
    const expected = matmul(centred, diag([...fit.weights]), toRows(fit.eigenfunctions));
    expect(fit.predictScores({ t, y }, integration).scores).toAgreeWith(expected, 1e-9);
  });

  test("are refund's scores before their shrinkage by ν/(ν + σ²)", () => {
    const fit = face({ y: small }, { compat: "refund" });
    const gains = [...fit.eigenvalues].map((value) => value / (value + fit.noiseVariance));
    const { scores } = fit.predictScores({ y: small }, integration);
    expect(fit.scores).toAgreeWith(matmul(toRows(scores), diag(gains)), 1e-9);
  });

  test("refuse a time off the grid", () => {
    const fit = face({ t: uneven, y: small });
    const data = { id: [1, 1], t: [0, 0.5], y: [1, 2] };
    expect(() => fit.predictScores(data, integration)).toFailWith("INVALID_INPUT", /0.5 is not/);
  });
});

describe("face against refund", () => {
  const run = (y, options) => face({ y }, { compat: "refund", ...options });
  const relativeTo = (values, reference) => values.map((value, k) => value / reference[k]);

  test.each([
    ["uncentred", { center: false, knots: 12, degree: 2, penaltyOrder: 1, alpha: 1.5 }],
    ["periodic", { center: false, knots: 20, periodic: true, components: 4 }],
  ])("is the same estimator: %s", (name, options) => {
    const fit = run(peer.y, options);
    expect(fit.eigenvalues).toAgreeWith(peer[name].eigenvalues, 1e-9);
    expect(fit.noiseVariance).toAgreeWith(peer[name].noiseVariance, 1e-9);
    expect(rowOf(fit.scores, 0).map(Math.abs)).toAgreeWith(peer[name].scores, 1e-9);
    expect(rowOf(fit.fitted, 0)).toAgreeWith(peer[name].fitted, 1e-9);
  });

  test.each([
    ["defaults", peer.y],
    ["gaps", peer.holed],
  ])("%s: every eigenvalue is within a hundredth", (name, y) => {
    const fit = run(y);
    expect(relativeTo(fit.eigenvalues, peer[name].eigenvalues)).toAgreeWith(
      peer[name].eigenvalues.map(() => 1),
      0.01,
    );
    expect(fit.noiseVariance).toAgreeWith(peer[name].noiseVariance, 0.01);
    expect(fit.mean).toAgreeWith(peer[name].mean, 1e-3);
  });
});

describe("face's input", () => {
  const whole = face({ y: peer.holed });

  test("any batches, in any order of curves and columns, give the same fit", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 40 }), fc.nat(), (size, seed) => {
        const random = new Random(seed);
        const [rows, columns] = [40, 60].map((count) => random.shuffle(times(count, (k) => k)));
        const batches = times(Math.ceil(40 / size), (b) => {
          const id = rows.slice(b * size, (b + 1) * size);
          return { id, y: id.map((i) => columns.map((j) => peer.holed[i][j])) };
        });
        const fit = face({ t: columns.map((j) => whole.grid[j]), batches });
        expect(fit.covariance).toAgreeWith(whole.covariance, 1e-8);
        expect(rowOf(fit.scores, fit.ids.indexOf(3))).toAgreeWith(rowOf(whole.scores, 3), 1e-8);
      }),
      { numRuns: 8 },
    );
  });

  test("an async source may reuse one buffer, and start with an empty curve", async () => {
    async function* batches() {
      const batch = { rows: 1, cols: 60, data: new Float64Array(60).fill(Number.NaN) };
      yield batch;
      for (const row of peer.holed) {
        batch.data.set(row.map((value) => value ?? Number.NaN));
        yield batch;
      }
    }
    const fit = await face({ batches: batches() });
    expect(fit.eigenvalues).toAgreeWith(whole.eigenvalues, 1e-8);
    expect(fit.ids).toEqual(times(41, (i) => i));
    await expect(face({ batches: batches() }, { knots: -1 })).rejects.toThrow(/knots/);
  });

  test("a steep mean does not cancel the noise, even where the first curve has a gap", () => {
    const tilted = peer.holed.map((row) => row.map((y, j) => (y === null ? y : y + 1e7 * j)));
    expect(face({ y: tilted }).noiseVariance).toAgreeWith(whole.noiseVariance, 0.02);
  });

  test("takes a grid over eight decades, and one of several periods", () => {
    const logarithmic = face({ t: whole.grid.map((t) => 10 ** (8 * t)), y: peer.y });
    expect(logarithmic.mean).toAgreeWith(whole.mean, 0.03);
    const { mean } = face(
      { t: times(60, (j) => j), y: peer.y },
      { periodic: true, domain: [0, 24] },
    );
    expect(mean.slice(24, 48)).toAgreeWith(mean.slice(0, 24));
  });

  test("repeated columns are averaged", () => {
    const y = small.map((row) => [row[0] - 1, ...row.slice(1), row[0] + 1]);
    const fit = face({ t: [...uneven, 0], y });
    expect(fit.covariance).toAgreeWith(face({ t: uneven, y: small }).covariance, 1e-9);
    expect(warningCodes(fit)).toContain("REPEATED_TIMES");
  });

  test("names what is wrong", () => {
    const long = times(40, () => times(2000, (j) => j));
    expect(() => face({ y: long.with(35, [1]) })).toFailWith("INVALID_INPUT", /row 35 has 1 value/);
    const infinite = small.with(5, small[5].with(2, Infinity));
    expect(() => face({ batches: [small, infinite] })).toFailWith(
      "INVALID_INPUT",
      /Row 45.*column 2/,
    );
    expect(() => face({ batches: [small, peer.y] })).toFailWith("INVALID_INPUT", /60 columns/);
    expect(() => face({ batches: [] })).toFailWith("INVALID_INPUT", /empty/);
    expect(() => face({ batches: 3 })).toFailWith("INVALID_INPUT", /iterable/);
    expect(() => face({ y: times(5, () => small[0]) })).toFailWith(
      "INSUFFICIENT_DATA",
      /no variation/,
    );
    const t = times(600, Math.sin);
    expect(() => face({ id: times(600, (j) => j >> 2), t, y: t })).toFailWith(
      "INSUFFICIENT_DATA",
      /sparseFace/,
    );
    expect(() => load({ ...whole.toJSON(), gaps: times(40, () => [60]) })).toFailWith(
      "INVALID_MODEL",
      /gaps/,
    );
  });
});

describe("face on simulated curves", () => {
  const { t, y, trueScores } = denseCurves(200, 100);
  const complete = face({ t, y });
  const truth = build(
    200,
    100,
    (i, j) =>
      fourierModel.mean(t[j]) +
      total(times(4, (k) => trueScores.data[4 * i + k] * fourierModel.eigenfunction(k, t[j]))),
  ).flat();

  test.each([
    ["half the points missing", (i, j) => new Random(100 * i + j).uniform() < 0.5],
    ["dropout", (i, j) => j > 50 + (i % 80)],
  ])("recovers the complete fit with %s", (_, isMissing) => {
    const holed = toRows(y).map((row, i) =>
      row.map((value, j) => (isMissing(i, j) ? null : value)),
    );
    const fit = face({ t, y: holed });
    expect([fit.converged, fit.iterations > 1]).toEqual([true, true]);
    expect(fit.eigenvalues.slice(0, 4)).toAgreeWith(complete.eigenvalues.slice(0, 4), 0.03);
    expect(fit.noiseVariance).toAgreeWith(0.25, 0.05);
    expect(fit.predictScores({ t, y: holed }).scores).toAgreeWith(fit.scores, 1e-9);
    expect(warningCodes(face({ t, y: holed }, { maxIterations: 2 }))).toContain("NOT_CONVERGED");
  });

  test("fills the gaps for longer under a smaller tolerance", () => {
    const gapped = toRows(y).map((row, i) => (i % 2 ? row.fill(null, 60) : row));
    const [loose, tight] = [0.1, 1e-4].map((tolerance) => face({ t, y: gapped }, { tolerance }));
    expect(tight.iterations).toBeGreaterThan(loose.iterations);
  });

  test("interpolates a time that no curve has, and says so", () => {
    const fit = face({ t, y: toRows(y).map((row) => row.with(33, null)) });
    expect(fit.warnings).toContainEqual({
      code: "EMPTY_TIMES",
      message: expect.stringMatching(/0\.3333/),
    });
    expect(fit.covariance).toAgreeWith(complete.covariance, 0.02);
  });

  test("its pointwise bands cover the true curves", () => {
    const { lower, upper } = complete.predict().bands;
    const covered = truth.filter((value, k) => lower.data[k] < value && value < upper.data[k]);
    expect(covered.length / truth.length).toAgreeWith(0.96, 0.03);
  });

  test("simulated bands cover whole curves, inside the χ² bound", () => {
    const fit = face({ t, y }, { components: 8 });
    const [simulated, bound] = ["simulated", "simultaneous"].map((band) =>
      fit.predict(undefined, { band, level: 0.8 }),
    );
    const multiplier = ({ bands, curves, standardErrors }) =>
      (bands.upper.data[0] - curves.data[0]) / standardErrors.data[0];
    expect(multiplier(simulated)).toBeLessThan(0.8 * multiplier(bound));
    // Fresh errors of the scores and of the components stay inside as often as asked.
    const root = toRows(cholesky({ rows: 8, cols: 8, data: rowOf(simulated.scoreCovariances, 0) }));
    const shared = fit.componentErrors();
    const errors = matmul(normalRows(1500, 16, 9), [
      ...matmul(transpose(root), transpose(toRows(fit.eigenfunctions))),
      ...transpose(toRows(shared)),
    ]);
    const inside = errors.filter((path) =>
      path.every((e, j) => Math.abs(e) < multiplier(simulated) * simulated.standardErrors.data[j]),
    );
    expect(inside.length / 1500).toAgreeWith(0.8, 0.05);
  });

  test("bands allow for the smoothing bias of the components, also after saving", () => {
    // Without that allowance two curves in three are covered. 200 curves give a deviation of 0.015.
    const noisy = denseCurves(200, 200);
    const clean = denseCurves(200, 200, 1, { ...fourierModel, noiseDeviation: 0 }).y;
    const fit = load(JSON.stringify(face(noisy)));
    const { lower, upper } = fit.predict(undefined, { band: "simulated" }).bands;
    const covered = toRows(clean).filter((row, i) =>
      row.every((x, j) => lower.data[200 * i + j] < x && x < upper.data[200 * i + j]),
    );
    expect(Math.abs(covered.length / 200 - 0.95)).toBeLessThan(0.045);
  });

  test("is on the scale of pace", () => {
    const other = pace({ t, y }, { components: 4, bandwidth: { mean: 0.01, covariance: 0.01 } });
    expect(complete.eigenvalues.slice(0, 4)).toAgreeWith(other.eigenvalues, 0.05);
    expect(rowOf(complete.scores, 0).slice(0, 4).map(Math.abs)).toAgreeWith(
      rowOf(other.scores, 0).map(Math.abs),
      0.05,
    );
  });

  test("a mean too sharp for the covariance's knots does not pass for noise", () => {
    const dense = denseCurves(30, 1500);
    const ripple = scaled([Array.from(dense.t, (x) => Math.sin(800 * x))], -1)[0];
    expect(face({ y: minusRow(toRows(dense.y), ripple) }).noiseVariance).toAgreeWith(0.25, 0.03);
  });

  test("noise-free curves give their own scores back", () => {
    const exact = denseCurves(30, 200, 1, { ...fourierModel, noiseDeviation: 0 });
    const fit = face(exact, { components: 4 });
    expect(fit.fitted).toAgreeWith(exact.y, 1e-3);
    expect(fit.noiseVariance).toBeLessThan(1e-7);
  });
});
