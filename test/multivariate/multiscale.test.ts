import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cyclicSignals } from "../../bench/multivariate-designs.js";
import { fromWavelets, sureThreshold, toWavelets } from "../../bindings/signal.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { columnOf, toRows } from "../../src/data/matrix.js";
import { eigh, load, multiscaleFpca } from "../../src/index.js";
import { denoise, waveletFor } from "../../src/multivariate/multiscale/wavelets.js";
import { chiSquareQuantile } from "../../src/numeric/distributions.js";
import { plots } from "../../src/plot/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  columnMeans,
  dot,
  eye,
  fixture,
  matmul,
  minusRow,
  normalRows,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { mapValues } from "../support/joint.js";

const peer = fixture("multiscale");
const [period, periods, subjects] = [32, 12, 20];
const { data } = cyclicSignals({ subjects, period, periods, noise: 0.1 });
const fixed = { period, signalComponents: 2, components: 4, slowComponents: 1, bandwidth: 1.3 };
const plain = { period, threshold: "none", screening: "all", explained: 1 };

const transform = (x, wavelet, step = toWavelets) =>
  withWorkspace((scope) => step(scope.vectorFrom(x), wavelet).toArray());
const mapRows = (change, { curves } = data) => ({
  curves: mapValues(curves, (set, d) => ({
    ...set,
    y: toRows(set.y).map((row, i) => change(row, i, d)),
  })),
});
const fold = (row) => times(row.length / period, (s) => row.slice(s * period, (s + 1) * period));
const folded = Object.values(data.curves).map(({ y }) => toRows(y).map(fold));
const stacked = (fit) => fit.sets.flatMap((set) => toRows(set.eigenfunctions));
const median = (x) =>
  x
    .toSorted((a, b) => a - b)
    .slice(x.length / 2 - 1, x.length / 2 + 1)
    .reduce((a, b) => (a + b) / 2);
const single = (y) => ({ curves: { a: { y } } });

describe("wavelets", () => {
  test.each(["haar", "sym4", "sym8"])("%s agrees with PyWavelets", (wavelet) => {
    const ours = transform(peer.cycle, waveletFor(48, { wavelet, depth: 3 }));
    expect(ours).toAgreeWith(peer.coefficients[wavelet], 1e-11);
  });

  test("keep the energy and can be undone, at any length and depth", () => {
    const property = fc.property(
      fc.integer({ min: 2, max: 99 }),
      fc.constantFrom("haar", "sym4", "sym8"),
      (n, name) => {
        const [x] = normalRows(1, n, n);
        const wavelet = waveletFor(n, { wavelet: name, depth: Math.floor(Math.log2(n)) });
        const c = transform(x, wavelet);
        expect(dot(c, c)).toAgreeWith(dot(x, x), 1e-14);
        expect(transform(c, wavelet, fromWavelets)).toAgreeWith(x, 1e-14);
      },
    );
    fc.assert(property);
  });

  test("are cut where Stein's risk is least, or at the universal threshold", () => {
    const c = normalRows(1, 64)[0].map((x, g) => (g % 5 ? x : 6 * x));
    const sizes = c.slice(32).map(Math.abs);
    const sigma = median(sizes) / 0.6745;
    const risk = (u) =>
      total(sizes.map((x) => 1 + (Math.min(x, u) / sigma) ** 2 - 2 * Number(x <= u)));
    const best = sizes.reduce((a, b) => (risk(b) < risk(a) ? b : a), 0);
    expect(sureThreshold(Float64Array.from(sizes).sort(), sigma)).toBe(best);
    const cut = (options) => denoise(Float64Array.from(c), { depth: 2 }, options);
    expect(cut({}).slice(32)).toAgreeWith(
      c.slice(32).map((x) => Math.sign(x) * Math.max(Math.abs(x) - best, 0)),
    );
    const universal = sigma * Math.sqrt(2 * Math.log(64));
    expect(cut({ threshold: "universal", thresholding: "hard", whiteNoise: true })).toAgreeWith(
      c.map((x, g) => (g < 16 || Math.abs(x) > universal ? x : 0)),
    );
  });
});

describe("the period", () => {
  test("has SciPy's Welch periodogram", () => {
    const y = [1, -1, 1].map((sign, i) => peer.signal.map((x) => i + sign * x));
    expect(multiscaleFpca(single(y), { period: 2 }).periodogram.power).toAgreeWith(peer.welch);
  });

  test.each([7, 24, 45])("of %i is found, even under a stronger harmonic", (n) => {
    const wave = (j) => Math.sin((2 * Math.PI * j) / n) + 2 * Math.cos((4 * Math.PI * j) / n);
    const y = normalRows(8, 20 * n).map((row, i) => row.map((e, j) => i + wave(j) + e));
    expect(multiscaleFpca(single(y)).period).toBe(n);
    expect(warningCodes(multiscaleFpca(single(y), { period: n }))).not.toContain("PERIOD_MISMATCH");
    expect(warningCodes(multiscaleFpca(single(y), { period: n + 1 }))).toContain("PERIOD_MISMATCH");
  });

  test("is named when it does not fit, or cannot be found", () => {
    expect(() => multiscaleFpca(data, { period: 200 })).toFailWith(
      "INVALID_OPTION",
      /period is 200.*384 samples/,
    );
    expect(() => multiscaleFpca(data, { period, depth: 6 })).toFailWith(
      "INVALID_OPTION",
      /depth is 6/,
    );
    expect(() => multiscaleFpca(single(normalRows(60, 64)))).toFailWith(
      "INSUFFICIENT_DATA",
      /no clear peak/,
    );
  });
});

describe("within a period", () => {
  test("averages the samples that there are, for a period of odd length", () => {
    const y = normalRows(6, 37).map((row, i) => row.map((e, j) => ((i + j) % 9 ? e : Number.NaN)));
    const cycles = y.map((row) =>
      times(5, (l) => {
        const seen = row.filter((e, j) => j % 5 === l && !Number.isNaN(e));
        return total(seen) / seen.length;
      }),
    );
    const fit = multiscaleFpca(single(y), { ...plain, period: 5, components: 1 });
    expect(fit.sets[0].mean).toAgreeWith(columnMeans(cycles));
  });

  test("is the PCA of the stacked cycles when nothing is dropped", () => {
    const fit = multiscaleFpca(data, { ...plain, components: 5 });
    const cycles = times(subjects, (i) => folded.flatMap((signal) => columnMeans(signal[i])));
    const { values, vectors } = eigh(scatter(cycles, subjects - 1), { count: 5 });
    expect(fit.sets.map((set) => set.mean)).toAgreeWith(columnMeans(cycles));
    expect(fit.eigenvalues).toAgreeWith(values);
    expect(stacked(fit)).toAgreeWith(vectors, 1e-9);
    expect(fit.scores).toAgreeWith(
      matmul(minusRow(cycles, columnMeans(cycles)), toRows(vectors)),
      1e-9,
    );
  });

  test.each(["excess", 0.5])("selects coefficients by the literal rule: %s", (screening) => {
    const c = folded[0].map((rows) =>
      Array.from(transform(columnMeans(rows), waveletFor(period, {}))),
    );
    const covariance = scatter(c, subjects - 1);
    const v = covariance.map((row, g) => row[g]);
    const order = times(period, (g) => g).sort((g, h) => v[h] - v[g]);
    const excess = order.map((g, r) =>
      Math.max(
        0,
        v[g] -
          (median(v) * chiSquareQuantile(1 - (r + 1) / (period + 1), subjects - 1)) /
            (subjects - 1),
      ),
    );
    const kept = order.filter((g, r) =>
      screening === "excess"
        ? total(excess.slice(0, r)) < 0.999 * total(excess)
        : v[g] >= 1.5 * median(v),
    );
    const fit = multiscaleFpca(
      { curves: { a: data.curves.a } },
      { ...fixed, components: 2, threshold: "none", screening },
    );
    expect(fit.sets[0].selected).toBe(kept.length);
    expect(fit.eigenvalues).toAgreeWith(
      eigh(
        kept.map((g) => kept.map((h) => covariance[g][h])),
        { count: 2 },
      ).values,
    );
  });

  test.each([false, true])(
    "has orthonormal components and uncorrelated scores, sparse: %s",
    (sparse) => {
      const three = {
        curves: {
          ...data.curves,
          c: cyclicSignals({ subjects, period, periods, seed: 2 }).data.curves.a,
        },
      };
      const fit = multiscaleFpca(three, { ...fixed, sparse, screening: "all" });
      expect(matmul(transpose(stacked(fit)), stacked(fit))).toAgreeWith(eye(4));
      const moments = scatter(toRows(fit.scores), subjects - 1, [0, 0, 0, 0]);
      expect(moments).toAgreeWith(build(4, 4, (p, q) => (p === q ? fit.eigenvalues[p] : 0)));
    },
  );

  test("ignores the order of the periods, and with standardize the units", () => {
    const fit = multiscaleFpca(data, { ...fixed, standardize: true });
    const changed = mapRows((row, _, d) =>
      fold(row)
        .reverse()
        .flat()
        .map((y) => (d ? 1e6 + 1e3 * y : y)),
    );
    const other = multiscaleFpca(changed, { ...fixed, standardize: true });
    expect(other.scores).toAgreeWith(fit.scores, 1e-9);
    expect(other.sets[1].mean).toAgreeWith(fit.sets[1].mean.map((y) => 1e6 + 1e3 * y));
  });

  test("finds the paper's four components under noise, more exactly as subjects are added", () => {
    const [few, many] = [25, 400].map((n) => {
      const truth = cyclicSignals({ subjects: n, noise: 0.25 });
      const fit = multiscaleFpca(truth.data, { period: 128 });
      const drift = Math.abs(dot(columnOf(fit.slow[0].eigenfunctions, 0), truth.drift));
      return {
        fit,
        drift,
        overlap: Math.abs(dot(transpose(stacked(fit))[0], truth.eigenfunction)),
      };
    });
    const noiseless = multiscaleFpca(cyclicSignals({ subjects: 400, noise: 0 }).data, {
      period: 128,
    });
    expect(many.fit.eigenvalues.length).toBe(4);
    expect(many.fit.eigenvalues).toAgreeWith(noiseless.eigenvalues, 0.02);
    expect(many.overlap).toBeGreaterThan(Math.max(few.overlap, 0.95));
    expect(many.drift).toBeGreaterThan(0.99);
  });

  test("has no component when the subjects are alike", () => {
    const fit = multiscaleFpca(
      single(build(5, 96, (_, j) => Math.sin((Math.PI * j) / 16) + (j % 32))),
      { period, threshold: "none", bootstrap: 10 },
    );
    expect([fit.scores.cols, warningCodes(fit)]).toEqual([0, ["NO_COMPONENTS"]]);
    expect(load(fit.toJSON()).predict().surface("a", 0)).toAgreeWith(
      times(3, () => fit.sets[0].mean),
    );
    for (const figure of plots(fit)) expect(figure.svg).not.toContain("NaN");
  });
});

describe("across periods", () => {
  function literalScores(fit) {
    const cycles = fit.sets.map(({ name }) => toRows(fit.predict().cycles(name)));
    const byPeriod = (i) =>
      times(periods, (s) =>
        folded.flatMap((signal, d) => signal[i][s].map((y, l) => y - cycles[d][i][l])),
      );
    const scores = times(subjects, (i) => transpose(matmul(byPeriod(i), stacked(fit))));
    return times(fit.scores.cols, (p) => scores.map((subject) => subject[p]));
  }

  function literalFilter(u, bandwidth) {
    const k = scatter(u, u.length - 1);
    const last = periods - 1;
    for (let s = 1; s < last; s++) k[s][s] = (k[s][s - 1] + k[s][s + 1]) / 2;
    k[0][0] = 1.5 * k[0][1] - 0.5 * k[1][2];
    k[last][last] = 1.5 * k[last][last - 1] - 0.5 * k[last - 1][last - 2];
    const radius = Math.ceil(2 * bandwidth);
    const taps = times(2 * radius + 1, (j) => Math.exp(-0.5 * ((j - radius) / bandwidth) ** 2));
    const mirrored = (s) => (s < 0 ? -1 - s : s > last ? 2 * last + 1 - s : s);
    const filter = build(
      periods,
      periods,
      (s, r) => total(taps.filter((_, j) => mirrored(s + j - radius) === r)) / total(taps),
    );
    return eigh(matmul(filter, k, transpose(filter)), { count: 1 });
  }

  test.each([false, true])(
    "is the literal filter of the scores' covariance, pooled: %s",
    (pooled) => {
      const fit = multiscaleFpca(data, { ...fixed, pooled });
      const scores = literalScores(fit);
      scores.forEach((u, p) => {
        const { values, vectors } = literalFilter(pooled ? scores.flat() : u, fixed.bandwidth);
        expect(u.map((row) => 1 + total(row))).toAgreeWith(
          u.map(() => 1),
          1e-11,
        );
        expect(fit.slow[p].eigenvalues).toAgreeWith(values, 1e-10);
        expect(fit.slow[p].eigenfunctions).toAgreeWith(vectors, 1e-9);
        expect(fit.slowScores[p]).toAgreeWith(
          matmul(minusRow(u, fit.slow[p].mean), toRows(vectors)),
          1e-9,
        );
      });
    },
  );

  test("follows a long record through few cosines, and smooths more under more noise", () => {
    const [quiet, noisy] = [0.05, 3].map((noise) => {
      const drift = times(300, (s) => Math.sin((6 * Math.PI * s) / 300) / Math.sqrt(150));
      const y = normalRows(30, 1200).map((row, i) =>
        row.map((e, j) => (i % 7) + 8 * ((i % 3) - 1) * drift[j >> 2] + noise * e),
      );
      const fit = multiscaleFpca(single(y), { period: 4, components: 1 });
      return [
        fit.tuning.bandwidth.value,
        Math.abs(dot(columnOf(fit.slow[0].eigenfunctions, 0), drift)),
      ];
    });
    expect(quiet[1]).toBeGreaterThan(0.99);
    expect(noisy[0]).toBeGreaterThan(quiet[0]);
  });

  test("rebuilds the surfaces, and bridges gaps by PACE", () => {
    const design = { subjects: 40, period, periods: 20 };
    const truth = toRows(cyclicSignals({ ...design, noise: 0 }).data.curves.a.y)[3];
    const whole = cyclicSignals({ ...design, noise: 0.02 }).data;
    const gappy = mapRows(
      (row, i) => row.map((y, j) => ((Math.floor(j / period) + i) % 5 ? y : Number.NaN)),
      whole,
    );
    for (const input of [whole, gappy]) {
      const fit = multiscaleFpca(input, { ...fixed, bandwidth: 1 });
      expect(fit.predict().surface("a", 3)).toAgreeWith(truth, 0.04);
      expect(fit.predict(input).slowScores).toAgreeWith(fit.slowScores);
    }
    expect(() => multiscaleFpca(gappy, { period, smoother: "filter" })).toFailWith(
      "INVALID_OPTION",
      /lack periods/,
    );
  });
});

describe("bands", () => {
  test("tell a cycle from a flat mean, and survive saving", () => {
    const flat = { id: data.curves.a.id, y: normalRows(subjects, period * periods) };
    const fit = load(
      JSON.stringify(
        multiscaleFpca(
          { curves: { a: data.curves.a, flat } },
          { ...fixed, components: 2, bootstrap: 200, threshold: "none" },
        ),
      ),
    );
    expect(fit.sets.map((set) => set.bands.hasCycle)).toEqual([true, false]);
    const errors = transpose(folded[0].map(columnMeans)).map((z) =>
      Math.sqrt(
        scatter(
          z.map((x) => [x]),
          subjects ** 2,
        )[0][0],
      ),
    );
    expect(fit.sets[0].bands.mean.standardErrors).toAgreeWith(errors, 0.15);
    // Without aligned signs, the errors would be as large as the function.
    expect(Math.max(...fit.sets[0].bands.eigenfunctions[0].standardErrors)).toBeLessThan(0.35);
    expect(
      plots(fit)
        .map((figure) => figure.svg)
        .join(),
    ).not.toContain("NaN");
  });
});

describe("input", () => {
  const fit = multiscaleFpca(data, fixed);
  const long = (time) => ({
    curves: mapValues(data.curves, ({ y }) => ({
      id: times(y.data.length, (k) => Math.floor(k / y.cols)),
      t: times(y.data.length, (k) => time(k % y.cols)),
      y: y.data,
    })),
  });

  test("may be long, with rounded times", () => {
    expect(
      multiscaleFpca(
        long((j) => Number((5 + j / 3).toFixed(2))),
        fixed,
      ).slowScores,
    ).toAgreeWith(fit.slowScores, 1e-9);
  });

  test("must be regular, without repeats", () => {
    expect(() =>
      multiscaleFpca(
        long((j) => (j === 9 ? 9.5 : j)),
        fixed,
      ),
    ).toFailWith("INVALID_INPUT", /time 9.5.*regularly/);
    expect(() =>
      multiscaleFpca(
        long((j) => (j === 9 ? 8 : j)),
        fixed,
      ),
    ).toFailWith("INVALID_INPUT", /two samples/);
  });

  test("takes no weights", () => {
    const { a } = long((j) => j).curves;
    const weighted = { curves: { a: { ...a, weights: a.t.map((j) => 1 + j) } } };
    expect(() => multiscaleFpca(weighted, fixed)).toFailWith("INVALID_INPUT", /"a" has weights/);
  });

  test("may be shorter or longer in a prediction, but needs every signal", () => {
    const short = fit.predict(mapRows((row) => row.slice(0, 5.5 * period)));
    expect(short.surface("b", 0).data.every(Number.isFinite)).toBe(true);
    expect(warningCodes(fit.predict(mapRows((row) => [...row, ...row])))).toEqual(["BEYOND_RANGE"]);
    expect(warningCodes(fit.predict(mapRows((row) => row.slice(0, 20))))).toContain(
      "UNSEEN_PHASES",
    );
    expect(() => fit.predict({ curves: { a: data.curves.a } })).toFailWith(
      "INVALID_INPUT",
      /lack the signal "b"/,
    );
    expect(() => short.surface("a", "nobody")).toFailWith("INVALID_INPUT", /no subject "nobody"/);
  });
});

test("sparse cuts an eigenvector's wavelet coefficients at the universal threshold", () => {
  const [whole, sparse] = [false, true].map((flag) => {
    const options = {
      ...fixed,
      signalComponents: 1,
      components: 1,
      screening: "all",
      sparse: flag,
    };
    const fit = multiscaleFpca({ curves: { a: data.curves.a } }, options);
    return Array.from(transform(fit.sets[0].eigenfunctions.data, waveletFor(period, {})), Math.abs);
  });
  const cut = (median(whole) / 0.6745) * Math.sqrt(2 * Math.log(period));
  const large = whole.map((x) => (x > cut ? x : 0));
  expect(large).toContain(0);
  expect(sparse).toAgreeWith(
    large.map((x) => x / Math.hypot(...large)),
    1e-10,
  );
});
