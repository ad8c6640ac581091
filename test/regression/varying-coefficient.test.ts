import fc from "fast-check";
import { expect, test } from "vitest";
import { coefficientError, varyingRows } from "../../bench/regression-designs.js";
import { applyNormal, startSplitting } from "../../bindings/varying.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { linearGrid } from "../../src/data/arrays.js";
import { readMatrix } from "../../src/data/matrix.js";
import {
  columnOf,
  eigh,
  load,
  principalFunctions,
  splineBasis,
  svd,
  toRows,
  varyingCoefficient,
} from "../../src/index.js";
import { makeFolds } from "../../src/numeric/folds.js";
import { plots } from "../../src/plot/index.js";
import { uploadRegression } from "../../src/regression/varying-coefficient/normal.js";
import { ridgePilot } from "../../src/regression/varying-coefficient/pilot.js";
import {
  apply,
  diag,
  dot,
  eye,
  inverse,
  leastSquares,
  matmul,
  normalRows,
  orthogonal,
  plus,
  scaled,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { run, scratch } from "../support/files.js";

const { file } = scratch();
const PLAIN = { intercept: false, standardize: false };
const basis = splineBasis({ knots: 2, clamped: true });
const K = basis.size;
const norm = (values) => Math.hypot(...[values].flat(2));
const asRows = (vector) =>
  times(vector.length / K, (j) => Array.from(vector.slice(K * j, K * j + K)));

/** Subjects with constant covariates: at common times, or with `jitter` at their own. */
function designOf(subjects, points, p, jitter = 0, seed = 1) {
  const x = normalRows(subjects, p, seed).flatMap((row) => times(points, () => row));
  const t = Float64Array.from(
    x,
    (_, i) => ((i % points) + jitter * Math.sin(i) ** 2) / (points - 1 + jitter),
  );
  const y = t.map((u, i) => x[i][0] * Math.cos(4 * u) + Math.sin(i * i));
  return {
    offsets: Int32Array.from(times(subjects + 1, (i) => i * points)),
    t,
    y,
    x: readMatrix(x),
  };
}

/** Runs work on a regression, and on its dense design matrix M. */
const withDense = (design, route, work) =>
  withWorkspace((scope) => {
    const regression = uploadRegression(scope, design, basis, route);
    const functions = toRows(regression.functions.toMatrix());
    const m = toRows(design.x).map((row, i) => row.flatMap((x) => functions[i].map((b) => x * b)));
    return work(scope, regression, m);
  });

function split(scope, regression, start, step, rankLevels, rowLevels, maxIterations = 20_000) {
  const theta = scope.matrixFrom(readMatrix(start));
  const levels = [rankLevels, rowLevels].map((each) =>
    scope.vectorFrom(each.map((level) => step * level)),
  );
  const report = startSplitting(
    scope,
    { ...regression, step, tolerance: 1e-13, maxIterations },
    theta,
    ...levels,
  )();
  return { ...report, theta: toRows(theta.toMatrix()) };
}

const shrinkRows = (rows, levels) =>
  rows.map((row, j) => row.map((x) => x * Math.max(1 - levels[j] / norm(row), 0)));
function mapValues(rows, change) {
  const { u, values, v } = svd(rows);
  return matmul(toRows(u), diag(values.map(change)), transpose(toRows(v)));
}

test("the Kronecker, node and row routes all give the dense gradient", () => {
  const property = fc.property(fc.integer({ min: 1, max: 11 }), fc.nat(), (p, seed) => {
    const theta = normalRows(p, K, seed + 1).map((row, j) => (j === 2 ? row.map(() => 0) : row));
    for (const [route, jitter] of [
      ["kronecker", 0],
      ["nodes", 0.9],
      ["rows", 0.9],
    ]) {
      withDense(designOf(7, 6, p, jitter, seed), route, (scope, { operator }, m) => {
        const expected = apply(scaled(transpose(m), 1 / 42), apply(m, theta.flat()));
        expect(
          applyNormal(scope, operator, scope.matrixFrom(readMatrix(theta))).toArray(),
        ).toAgreeWith(expected, 1e-11);
      });
    }
  });
  fc.assert(property, { numRuns: 12 });
});

test.each([
  ["the Kronecker factors", designOf(9, 6, 3)],
  ["the coefficients", designOf(9, 6, 3, 0.9)],
  ["the rows", designOf(9, 2, 6, 0.9)],
])("the pilot through %s is ridge regression, cross-validated by subject", (_, design) => {
  withDense(design, undefined, (scope, regression, m) => {
    const options = { folds: 3, foldOrder: "contiguous" };
    const { theta, ridge, curvature } = ridgePilot(scope, regression, options);
    const [all, points] = [times(m.length, (i) => i), design.offsets[1]];
    const fit = (rows) => {
      const own = rows.map((i) => m[i]);
      const gram = plus(matmul(transpose(own), own), eye(m[0].length), rows.length * ridge.value);
      return apply(
        inverse(gram),
        apply(
          transpose(own),
          rows.map((i) => design.y[i]),
        ),
      );
    };
    expect(theta.toArray()).toAgreeWith(fit(all), 1e-9);
    expect(curvature).toAgreeWith(eigh(matmul(transpose(m), m)).values[0] / m.length, 1e-10);
    const errors = makeFolds(9, options).flatMap((fold) => {
      const isOut = (i) => fold.includes(Math.floor(i / points));
      const trained = fit(all.filter((i) => !isOut(i)));
      return all.filter(isOut).map((i) => (design.y[i] - dot(m[i], trained)) ** 2);
    });
    expect(Math.min(...ridge.search.scores)).toAgreeWith(total(errors) / m.length, 1e-9);
  });
});

test("the splitting takes the paper's steps, in any orthonormal basis", () => {
  const design = designOf(12, 5, 7, 0.9);
  withDense(design, undefined, (scope, regression, m) => {
    const [step, rankLevels, rowLevels] = [
      0.2,
      [0.01, 0.05, 0.1, 0.3, 1],
      times(7, (j) => 0.06 * j),
    ];
    const start = scaled(normalRows(7, K, 3), 0.2);
    const ours = split(scope, regression, start, step, rankLevels, rowLevels, 25);

    const turn = orthogonal(K);
    const turned = m.map((row) => matmul(asRows(row), turn).flat());
    let [state, sparse, rank] = [matmul(start, turn), undefined, 0];
    for (let iteration = 0; iteration < 25; iteration++) {
      sparse = shrinkRows(
        state,
        rowLevels.map((level) => step * level),
      );
      const residuals = apply(turned, sparse.flat()).map(
        (fitted, i) => (fitted - design.y[i]) / 60,
      );
      const point = plus(
        plus(scaled(sparse, 2), state, -1),
        asRows(apply(transpose(turned), residuals)),
        -step,
      );
      rank = svd(point).values.filter((value, k) => value > step * rankLevels[k]).length;
      state = plus(
        state,
        plus(
          mapValues(point, (value, k) => Math.max(value - step * rankLevels[k], 0)),
          sparse,
          -1,
        ),
      );
    }
    const theta = matmul(
      mapValues(sparse, (value, k) => (k < rank ? value : 0)),
      transpose(turn),
    );
    expect(ours.theta).toAgreeWith(theta, 1e-10);
    expect(ours).toMatchObject({
      rank,
      rows: sparse.filter((row) => norm(row) > 0).length,
      converged: false,
    });
    expect(ours.rows < 7 && rank < K).toBe(true);
    const squares = apply(m, theta.flat()).map(
      (fitted, i) => (design.y[i] - fitted) ** 2 - design.y[i] ** 2,
    );
    expect(ours.change).toAgreeWith(total(squares) / 60, 1e-9);
  });
});

test("converged fits are least squares without penalties, zero beyond σ₁, and free of the step", () => {
  const design = designOf(30, 5, 3, 0.9);
  withDense(design, undefined, (scope, regression, m) => {
    const fit = (step, first, second) =>
      split(
        scope,
        regression,
        normalRows(3, K),
        step,
        times(K, () => first),
        times(3, () => second),
      );
    expect(fit(0.3, 0, 0).theta).toAgreeWith(
      leastSquares(
        m,
        design.y,
        times(150, () => 1),
      ),
      1e-8,
    );
    expect(fit(0.3, 1.0001 * svd(regression.linear.toMatrix()).values[0], 0)).toMatchObject({
      rank: 0,
      rows: 0,
      converged: true,
    });
    expect(fit(0.3, 0.05, 0.1).theta).toAgreeWith(fit(0.1, 0.05, 0.1).theta, 1e-8);
  });
});

test("under an orthonormal design, one penalty is one thresholding", () => {
  const b = normalRows(6, K);
  withWorkspace((scope) => {
    const [data, forward] = [eye(6), eye(K)].map((rows) => scope.matrixFrom(readMatrix(rows)));
    const regression = {
      operator: { route: "kronecker", data, forward, backward: forward },
      linear: scope.matrixFrom(readMatrix(b)),
    };
    const fit = (first, second) =>
      split(
        scope,
        regression,
        b,
        1,
        times(K, () => first),
        times(6, () => second),
      ).theta;
    expect(fit(1.5, 0)).toAgreeWith(
      mapValues(b, (value) => Math.max(value - 1.5, 0)),
      1e-10,
    );
    expect(fit(0, 2)).toAgreeWith(
      shrinkRows(
        b,
        times(6, () => 2),
      ),
      1e-10,
    );
  });
});

const paper = varyingRows({ rows: 300, covariates: 16, snr: 5 });

test("in the paper's design it finds the rank and the covariates, with an error near the published 0.9%", () => {
  const fit = varyingCoefficient(paper, { intercept: false });
  expect([fit.rank, fit.selected]).toEqual([4, times(8, (j) => `covariates[${j}]`)]);
  expect(coefficientError(fit.coefficientsAt(paper.t), paper.t)).toBeLessThan(0.015);
  const residuals = fit.predict(paper).values.map((value, i) => (value - paper.y[i]) ** 2);
  expect(fit.meanSquaredError).toAgreeWith(total(residuals) / 300, 1e-9);
  const { bic, best } = fit.stages[1];
  const relative = total(residuals) / dot(paper.y, paper.y);
  expect([bic.rows, bic.cols, bic.data[21 * best[0] + best[1]]]).toEqual([
    21,
    21,
    Math.min(...bic.data),
  ]);
  expect(Math.min(...bic.data)).toAgreeWith(
    Math.log(relative) + (4 * (8 + 10 - 4) * Math.log(300)) / 300,
    1e-9,
  );
  expect(fit.warnings).toMatchObject([{ code: "NOT_CONVERGED" }]);
});

test("either penalty and the adaptive stage can be left out, and a longer run converges", () => {
  const fit = (options) =>
    varyingCoefficient(paper, { ...PLAIN, candidates: 5, ridge: 0.05, ...options });
  const [lowRank, sparse] = [fit({ groupPenalty: 0 }), fit({ rankPenalty: 0 })];
  expect([lowRank.selected.length, lowRank.rank < 10]).toEqual([16, true]);
  expect([sparse.selected.length, sparse.rank]).toEqual([8, 8]);
  const convex = fit({
    adaptive: false,
    rankPenalty: 0.05,
    groupPenalty: 0.03,
    maxIterations: 5000,
  });
  expect([convex.stages.length, convex.converged, convex.warnings]).toEqual([1, true, []]);
  const none = fit({ adaptive: false, rankPenalty: 50, groupPenalty: 0 });
  expect([none.rank, none.warnings.at(-1).code, load(none.toJSON()).rank]).toEqual([
    0,
    "NOTHING_SELECTED",
    0,
  ]);
  expect(plots(none)[0].svg).not.toMatch(/NaN/);
  const few = varyingRows({ rows: 40, covariates: 16, snr: 5 });
  const { rank, selected } = varyingCoefficient(few, { candidates: 3, ridge: 1000 });
  expect(rank * (selected.length + 10 - rank)).toBeLessThan(40);
  expect(() => varyingCoefficient(few, { rankPenalty: 0, groupPenalty: 0 })).toFailWith(
    "INSUFFICIENT_DATA",
    /as many parameters/,
  );
});

test("standardising is undone in the coefficients, and a constant covariate is named", () => {
  const { t, y, covariates } = varyingRows({ rows: 200, covariates: 8, snr: 5 });
  const options = { candidates: 4, knots: 4 };
  const plain = varyingCoefficient({ t, y, covariates }, options);
  const moved = toRows(covariates).map((row) => [7, ...row.map((x, j) => (j + 1) * x + 1e3)]);
  const other = varyingCoefficient(
    { t, y: y.map((value) => value + 1e6), covariates: moved },
    options,
  );
  expect(other.predict({ t, covariates: moved }).values.map((value) => value - 1e6)).toAgreeWith(
    plain.predict({ t, covariates }).values,
    1e-7,
  );
  expect(other.principal.singularValues).toAgreeWith(plain.principal.singularValues, 1e-7);
  expect(other.warnings[0].message).toMatch(/Constant.*"covariates\[0\]"/);
  expect(() => plain.predict({ t, covariates: moved })).toFailWith(
    "INVALID_INPUT",
    /8 covariates, and the data have 9/,
  );
  expect(() => plain.predict({ t: [2], covariates: [moved[0].slice(1)] })).toFailWith(
    "INVALID_INPUT",
    /outside/,
  );
});

test("the principal functions rebuild the curves, and give the nuclear norm", () => {
  const t = linearGrid(0, 1, 201);
  const waves = [Math.cos, Math.sin].map((wave) =>
    Array.from(t, (u) => Math.SQRT2 * wave(2 * Math.PI * u)),
  );
  const y = matmul(
    orthogonal(3).map((row) => row.slice(0, 2)),
    diag([3, 0.5]),
    waves,
  );
  const { singularValues, nuclearNorm, loadings, functions } = principalFunctions({ t, y });
  expect([singularValues, nuclearNorm]).toAgreeWith([3, 0.5, 3.5]);
  expect(matmul(toRows(loadings), diag(singularValues), transpose(toRows(functions)))).toAgreeWith(
    y,
  );

  const fit = varyingCoefficient(paper, { ...PLAIN, candidates: 4, grid: 2000 });
  const tabulated = principalFunctions({ y: transpose(toRows(fit.coefficients)) });
  expect(Object.values(fit.principal)).toAgreeWith(Object.values(tabulated), 1e-4);
});

test("the local-linear fit is weighted least squares, at the bandwidth that leaving out each row prefers", () => {
  const { t, y, x } = designOf(20, 3, 2, 0.9);
  const [rows, first, span] = [toRows(x), Math.min(...t), Math.max(...t) - Math.min(...t)];
  const at = (u, h, skipped = -1) => {
    const weights = Array.from(t, (time, i) =>
      i === skipped ? 0 : Math.max(1 - ((time - u) / h) ** 2, 0),
    );
    return leastSquares(
      rows.map((row, i) => [...row, ...row.map((value) => value * (t[i] - u))]),
      y,
      weights,
    ).slice(0, 2);
  };
  const fit = varyingCoefficient(
    { t, y, covariates: x },
    { ...PLAIN, estimator: "localLinear", grid: 5 },
  );
  const { value, search } = fit.tuning.bandwidth;
  expect(fit.coefficients).toAgreeWith(
    times(5, (g) => at(first + (g * span) / 4, value)),
    1e-8,
  );
  const errors = times(60, (i) => (y[i] - dot(rows[i], at(t[i], value, i))) ** 2);
  expect(Math.min(...search.scores)).toAgreeWith((60 * total(errors)) / dot(y, y), 1e-8);
  expect(load(fit.toJSON()).coefficients).toEqual(fit.coefficients);
  const narrow = varyingCoefficient(
    { t, y, covariates: x },
    { estimator: "localLinear", bandwidth: 0.01 },
  );
  expect(narrow.warnings).toMatchObject([{ code: "WINDOW_WIDENED" }]);
  expect(() => varyingCoefficient(paper, { bandwidth: 1 })).toFailWith(
    "INVALID_OPTION",
    /does not apply/,
  );
});

test("the bootstrap selects true covariates more often, and its bands are saved", () => {
  const fit = varyingCoefficient(paper, { intercept: false, candidates: 6, bootstrap: 12 });
  const { selectionShares, coefficients } = fit.bands;
  expect([total(selectionShares.slice(0, 8)), total(selectionShares.slice(8)) < 4]).toEqual([
    8,
    true,
  ]);
  expect(
    columnOf(fit.coefficients, 0).every((beta, g) => coefficients[0].pointwise.lower[g] < beta),
  ).toBe(true);
  expect(load(fit.toJSON()).bands).toEqual(fit.bands);
});

test("the command takes covariates by row or by subject, and predicts without values", async () => {
  const { t, y, x } = designOf(30, 5, 2);
  const rows = toRows(x).map((row, i) => [Math.floor(i / 5), t[i], ...row]);
  const visits = file("visits.csv", [
    ["id", "t", "dose", "age", "y"],
    ...rows.map((row, i) => [...row, y[i]]),
  ]);
  const wanted = {
    "--covariates": [
      ["id", "t", "age", "dose"],
      [1, 0.5, 2, 3],
    ],
    "--scalars": [
      ["id", "age", "dose"],
      [1, 2, 3],
    ],
  };
  for (const [flag, table] of Object.entries(wanted)) {
    const { out, err } = await run(
      "varying-coefficient",
      visits,
      flag,
      "dose,age",
      "--candidates",
      "3",
      "--json",
    );
    expect(out, err).not.toBe("");
    const extra = flag === "--scalars" ? ["--times", "0.5"] : [];
    const predicted = await run(
      "predict",
      file("model.json", out),
      file("new.csv", table),
      ...extra,
    );
    const expected = dot([1, 3, 2], load(out).coefficientsAt([0.5]).data);
    expect(
      Number(predicted.out.match(/^id,time,predicted\n1,0.5,(.*)\n$/)?.[1]),
      predicted.err,
    ).toAgreeWith(expected);
  }
});
