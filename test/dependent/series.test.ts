import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { coverage, reconstructionError } from "../../bench/dependent-designs.js";
import {
  autoregression,
  exactDensity,
  movingAverage,
  simulateSeries,
  spectralError,
  totalVariance,
} from "../../bench/series-designs.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { linearGrid } from "../../src/data/arrays.js";
import { validLags } from "../../src/dependent/series/spectrum.js";
import { eigh, functionalTimeSeries, load, pace, rowOf, toRows } from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { Random } from "../../src/numeric/random.js";
import { plots } from "../../src/plot/index.js";
import { warningCodes } from "../catalog/suite.js";
import { build, diag, dot, matmul, times, total, transpose } from "../support/dense.js";
import { keepRows, literalScores, residualsFrom } from "../support/dependent.js";
import { literalDiagonal, literalLine, literalSurface, pairsOf } from "../support/local.js";

const fma = movingAverage(4);
const observed = (design) => {
  const { data } = simulateSeries({ process: fma, ...design });
  return keepRows(data, (j) => !Number.isNaN(data.y[j]));
};
const [H, SPAN, SIZE] = [0.3, 3, 7];
const QUICK = { bandwidth: H, span: SPAN, chartSpan: SPAN, grid: SIZE, noiseVariance: 0.1 };
const data = observed({ length: 40, mostPoints: 6, seed: 2 });
const fit = functionalTimeSeries(data, QUICK);
const { grid, weights } = fit;
const lagsOf = (each) => each.toJSON().spectrum.lags.data;

// A fit smooths its mean at every observed time, and afterwards reads it from a table.
const exact = data.y.map((y, j) => y - literalLine(data, "epanechnikov", H, data.t[j])[0]);

/** The products of residuals whose curves are `lag` apart. */
function productsAt(lag, y = exact, { id, t } = data) {
  return pairsOf({ t, y }, { t, y }, (a, b) => a !== b && id[a] - id[b] === lag);
}

describe("against the formulas", () => {
  test.each(["pooled", "normalized"])(
    "the %s spectrum is a complex least-squares fit to all lags",
    (estimator) => {
      const [frequency, s, t] = [0.9, 1, 4];
      const pairs = times(2 * SPAN - 1, (k) => k - SPAN + 1).flatMap((lag) =>
        productsAt(lag).map((pair, _, all) => ({
          ...pair,
          lag,
          weight: (1 - Math.abs(lag) / SPAN) / (estimator === "pooled" ? 1 : all.length),
        })),
      );
      const expected = [Math.cos, (x) => -Math.sin(x)].map((wave) => {
        const turned = pairs.map((pair) => ({
          ...pair,
          product: pair.product * wave(pair.lag * frequency),
        }));
        return (
          (SPAN / (2 * Math.PI)) * literalSurface(turned, "epanechnikov", [H, H], grid[s], grid[t])
        );
      });
      const { real, imaginary } = functionalTimeSeries(data, {
        ...QUICK,
        estimator,
      }).spectralDensity(frequency, { clip: false });
      expect([real, imaginary].map((part) => part.data[s * SIZE + t])).toAgreeWith(expected, 1e-9);
    },
  );

  test("each lag is a plane through its products, and the plug-in spectrum tapers those", () => {
    for (const lag of [-2, 0, 1]) {
      expect(fit.smoothedAutocovariance(lag).data[2 * SIZE + 5]).toAgreeWith(
        literalSurface(
          productsAt(lag, residualsFrom(fit, data)),
          "epanechnikov",
          [H, H],
          grid[2],
          grid[5],
        ),
        1e-9,
      );
    }
    const plugIn = lagsOf(functionalTimeSeries(data, { ...QUICK, estimator: "plug-in" }));
    expect(times(SPAN, (lag) => plugIn[(lag * SIZE + 2) * SIZE + 5])).toAgreeWith(
      times(
        SPAN,
        (lag) =>
          (1 - lag / SPAN) *
          literalSurface(productsAt(lag), "epanechnikov", [H, H], grid[2], grid[5]),
      ),
      1e-9,
    );
  });

  test("the periodicity chart is the trace of the spectrum", () => {
    const trace = (frequency) =>
      dot(
        toRows(fit.spectralDensity(frequency, { clip: false }).real).map((row, g) => row[g]),
        weights,
      );
    expect(fit.periodicity.traces).toAgreeWith(fit.periodicity.frequencies.map(trace), 1e-9);
  });

  test("recovery and forecasts are the best linear predictions", () => {
    const few = functionalTimeSeries(data, { ...QUICK, components: 3 });
    const duals = matmul(diag(weights), toRows(few.eigenfunctions));
    const blocks = times(85, (k) =>
      matmul(transpose(duals), toRows(few.autocovariance(k - 42)), duals),
    );
    const count = few.ids.length;
    const literal = literalScores(
      few,
      { ...data, id: data.id.map((id) => id - data.id[0]) },
      count + 2,
      (i, k, j, l) => blocks[i - j + 42][k][l],
    );
    const both = [few.predict(), few.forecast(2)];
    expect(both.map(({ scores }) => scores)).toAgreeWith(literal.scores, 1e-9);
    expect(both.map(({ scoreCovariances }) => scoreCovariances)).toAgreeWith(literal.blocks, 1e-9);
  });

  test("on a circle the smoothers are those of the data repeated either side", () => {
    const rows = observed({ length: 30, mostPoints: 12 });
    const noisy = { ...rows, y: rows.y.map((y, j) => y + 3 * Math.sin(j * j)) };
    const options = { ...QUICK, period: 1, noiseVariance: "diagonal" };
    const round = functionalTimeSeries(
      { ...noisy, t: noisy.t.map((t, j) => t + (j % 3) - 1) },
      options,
    );
    const thrice = (y) => ({
      t: [-1, 0, 1].flatMap((turn) => noisy.t.map((t) => t + turn)),
      y: [y, y, y].flat(),
    });
    const lineAt = (y, s) => literalLine(thrice(y), "epanechnikov", H, s)[0];
    expect(round.mean).toAgreeWith(
      round.grid.map((s) => lineAt(noisy.y, s)),
      1e-9,
    );
    const near = (pairs, s, t) =>
      pairs.map((pair) => ({
        ...pair,
        s: pair.s - Math.round(pair.s - s),
        t: pair.t - Math.round(pair.t - t),
      }));
    const [own, next] = [0, 1].map((lag) => productsAt(lag, residualsFrom(round, noisy), noisy));
    expect([0, 1].map((lag) => round.smoothedAutocovariance(lag).data[SIZE - 1])).toAgreeWith(
      [own, next].map((pairs) => literalSurface(near(pairs, 0, 1), "epanechnikov", [H, H], 0, 1)),
      1e-9,
    );
    const residuals = noisy.y.map((y, j) => y - lineAt(noisy.y, noisy.t[j]));
    const [squares, products] = [residuals.map((r) => r * r), productsAt(0, residuals, noisy)];
    const excess = times(
      20,
      (g) =>
        lineAt(squares, g / 20) -
        literalDiagonal(near(products, g / 20, g / 20), "epanechnikov", H, g / 20),
    );
    expect(round.noiseVariance).toAgreeWith(total(excess) / 20, 1e-9);
  });
});

describe("invariants", () => {
  const realForm = ({ real, imaginary }) =>
    build(2 * SIZE, 2 * SIZE, (i, j) => {
      const k = (i % SIZE) * SIZE + (j % SIZE);
      return i < SIZE === j < SIZE ? real.data[k] : (i < j ? -1 : 1) * imaginary.data[k];
    });

  test("the density is Hermitian, positive and of the rank asked for, and real at 0", () => {
    const thin = functionalTimeSeries(data, { ...QUICK, rank: 1 });
    const property = fc.property(fc.double({ min: -7, max: 7, noNaN: true }), (frequency) => {
      const matrix = realForm(fit.spectralDensity(frequency));
      expect(matrix).toAgreeWith(transpose(matrix));
      expect(eigh(matrix).values.at(-1)).toBeGreaterThan(-1e-12);
      expect(Math.abs(eigh(realForm(thin.spectralDensity(frequency))).values[2])).toBeLessThan(
        1e-12,
      );
    });
    fc.assert(property);
    expect(fit.spectralDensity(0, { clip: false }).imaginary).toAgreeWith(
      times(SIZE * SIZE, () => 0),
    );
  });

  test("inverting a density that needs no clipping returns its lags, under the taper", () => {
    const lags = { rows: 2, cols: 4, data: Float64Array.of(3, 1, 1, 2, 0.5, 0.3, -0.2, 0.1) };
    const valid = withWorkspace((scope) =>
      validLags(scope, { lags, rank: 2 }, Float64Array.of(0.3, 0.7)).toArray(),
    );
    const taper = (15 / 16) * Math.cos(Math.PI / 16) + Math.sin(Math.PI / 16) / Math.PI;
    expect(valid).toAgreeWith(times(64, (k) => (lags.data[k] ?? 0) * (k < 4 ? 1 : taper)));
  });

  test("the fitted covariance of a stretch of the series is valid", () => {
    const blocks = times(59, (k) => fit.autocovariance(k - 29).data);
    const step = (i) => Math.floor(i / SIZE);
    const whole = build(
      30 * SIZE,
      30 * SIZE,
      (i, j) => blocks[step(i) - step(j) + 29][(i % SIZE) * SIZE + (j % SIZE)],
    );
    expect(eigh(whole, { vectors: false }).values.at(-1)).toBeGreaterThan(-1e-10);
  });

  test("reversing time transposes the lags", () => {
    const reversed = functionalTimeSeries({ ...data, id: data.id.map((id) => -id) }, QUICK);
    expect(reversed.autocovariance(2)).toAgreeWith(fit.autocovariance(-2), 1e-9);
    expect(toRows(reversed.fitted).reverse()).toAgreeWith(fit.fitted, 1e-8);
  });

  test("a span of 1 recovers as PACE does", () => {
    const alone = pace(data, {
      kernel: "epanechnikov",
      bandwidth: H,
      grid: SIZE,
      noiseVariance: 0.1,
      explained: 1,
    });
    const { fitted, ids } = functionalTimeSeries(data, { ...QUICK, span: 1, explained: 1 });
    expect(alone.ids.map((id) => rowOf(fitted, ids.indexOf(id)))).toAgreeWith(alone.fitted, 1e-9);
  });

  test("distant forecasts are the mean, and simultaneous bands hold the pointwise ones", () => {
    const { curves, scoreCovariances, bands } = fit.forecast(30);
    expect(rowOf(curves, 29)).toAgreeWith(fit.mean);
    expect(rowOf(scoreCovariances, 29)).toAgreeWith(diag(fit.eigenvalues), 1e-9);
    const { upper } = fit.forecast(2, { band: "simulated" }).bands;
    expect(upper.data.every((limit, k) => limit > bands.upper.data[k])).toBe(true);
  });

  test("new curves join the series, before it or after it", () => {
    const last = fit.ids.at(-1);
    expect(fit.predict({ id: [last + 2], t: [0.5], y: [Number.NaN] }).curves).toAgreeWith(
      rowOf(fit.forecast(2).curves, 1),
      1e-9,
    );
    const { curves } = fit.predict(
      { id: [-3, last + 1], t: [0.5, 0.5], y: [9, -9] },
      { times: [0.5] },
    );
    expect(curves.data[0]).toBeGreaterThan(7);
    expect(curves.data[1]).toBeLessThan(-6);
    expect(() => fit.predict({ id: [1e7], t: [0.5], y: [1] })).toFailWith(
      "INVALID_INPUT",
      /too far/,
    );
  });
});

describe("the paper's design", () => {
  test.each([
    [fma, 0.325],
    [autoregression(0.7), 0.242],
  ])("a simulator's spectrum integrates to its variance (%#)", (process, deviation) => {
    const fine = linearGrid(0, 1, 101);
    const traces = times(32, (k) =>
      toRows(exactDensity(process, (Math.PI * (k + 0.5)) / 32, fine).real).map(
        (row, g) => row[g] / (g % 100 ? 100 : 200),
      ),
    );
    expect((2 * Math.PI * total(traces.flat())) / 32).toAgreeWith(totalVariance(process), 1e-6);
    expect(Math.sqrt(totalVariance(process) / 20)).toBeCloseTo(deviation, 3);
  });

  test("Tables 1 and 6 at T = 300: spectral error 0.156 (0.033), and the neighbours help", () => {
    const runs = times(3, (seed) => {
      const { data: rows, truth } = simulateSeries({
        process: fma,
        length: 300,
        mostPoints: 10,
        seed,
      });
      const options = { bandwidth: { mean: 0.12, covariance: 0.2, variance: 0.2 }, grid: 11 };
      const [dynamic, alone] = [undefined, 1].map((span) =>
        functionalTimeSeries(rows, { ...options, span }),
      );
      return [
        spectralError(dynamic, fma),
        reconstructionError(dynamic, truth) / reconstructionError(alone, truth),
        coverage(dynamic.predict(), truth).points,
      ];
    });
    const [error, ratio, covered] = transpose(runs).map((values) => total(values) / 3);
    expect(Math.abs(error - 0.156)).toBeLessThan((3 * 0.033) / Math.sqrt(3));
    expect(ratio).toBeLessThan(0.191 / 0.22);
    expect(covered).toBeGreaterThan(0.85);
  });

  test("a season is found by the chart, removed, and forecast", () => {
    const random = new Random();
    const level = (step) => 3 * Math.sin((2 * Math.PI * step) / 12.5);
    const id = times(1000, (j) => j >> 2);
    const rows = {
      id,
      t: id.map(() => random.uniform()),
      y: id.map((step) => level(step) + 0.3 * random.normal()),
    };
    const options = { ...QUICK, chartSpan: undefined };
    expect(functionalTimeSeries(rows, options).summary()).toMatch(/period of 12\.\d/);
    const adjusted = load(functionalTimeSeries(rows, { ...options, season: 12.5 }).toJSON());
    expect(adjusted.tuning.seasonBandwidth.rule).toBe("cv");
    expect(adjusted.seasonal).toAgreeWith(times(250, level), 0.1);
    expect(adjusted.fitted).toAgreeWith(adjusted.predict().curves);
    expect(adjusted.predict(rows).curves).toAgreeWith(adjusted.fitted, 1e-9);
    expect(adjusted.forecast(9, { times: [0.5] }).curves).toAgreeWith(
      times(9, (k) => level(250 + k)),
      0.12,
    );
    expect(() => functionalTimeSeries(rows, { season: 200 })).toFailWith(
      "INSUFFICIENT_DATA",
      /two cycles/,
    );
  });
});

describe("input", () => {
  const relabel = (idOf, options?) =>
    functionalTimeSeries({ ...data, id: data.id.map(idOf) }, { ...QUICK, ...options });
  const next = fit.ids.at(-1) + 1;
  const day = (...parts) => new Date(Date.UTC(2023, ...parts));

  test.each([
    ["numbers", (k) => 1990 + k / 4],
    [
      "days",
      (k) =>
        day(1, 20 + k)
          .toISOString()
          .slice(0, 10),
    ],
    ["hours", (k) => day(1, 20, k, 30).toISOString()],
    ["months", (k) => day(k, 15).toISOString().slice(0, 10)],
    ["ends of months", (k) => day(k, 0).toISOString().slice(0, 10)],
  ])("steps may be %s, with gaps", (_, idOf) => {
    const dated = relabel(idOf);
    expect(dated.scores).toEqual(fit.scores);
    expect([...dated.ids, ...dated.forecast(1).ids]).toEqual([...fit.ids, next].map(idOf));
    expect(warningCodes(dated)).toContain("SERIES_GAPS");
  });

  test("ids may be dates or labels, and what is assumed or missing is named", () => {
    expect(relabel((k) => day(0, k)).scores).toEqual(fit.scores);
    const labelled = relabel((k) => `week ${k}`);
    expect([warningCodes(labelled).includes("ORDER_ASSUMED"), labelled.forecast(2).ids]).toEqual([
      true,
      ["+1", "+2"],
    ]);
    expect(relabel((k) => 5 * (k >> 1) + (k % 2)).warnings).toContainEqual({
      code: "FEW_PAIRS",
      message: expect.stringMatching(/: 2\.$/),
    });
  });

  test.each([
    [(k) => (k === data.id[0] ? -1.5 : k), {}, "INVALID_INPUT", /even steps/],
    [(k) => (k === data.id[0] ? 1e6 : k), {}, "INVALID_INPUT", /Curve 1000000/],
    [(k) => k, { span: 50 }, "INVALID_OPTION", /span is 50/],
    [(k) => k, { period: 0.5 }, "INVALID_OPTION", /half of the circle/],
  ])("names fault %#", (idOf, options, code, pattern) => {
    expect(() => relabel(idOf, options)).toFailWith(code, pattern);
  });

  test("the span's rule survives rounding, and a repeated step is refused", () => {
    const id = times(1000, (j) => (j === 1 ? 0 : j));
    const rows = { id, t: id.map((_, j) => (j * 0.618) % 1), y: id.map((_, j) => Math.sin(j)) };
    expect(functionalTimeSeries(rows, { ...QUICK, span: undefined }).tuning.span.value).toBe(10);
    expect(() =>
      functionalTimeSeries({
        id: [1, 1],
        y: [
          [1, 2, 4],
          [3, 1, 0],
        ],
      }),
    ).toFailWith("INVALID_INPUT", /Two curves/);
  });

  test("has a spectrum and forecasts to plot and to tabulate", () => {
    const figures = plots(fit, { data }).slice(0, 2);
    expect(figures.map(({ name }) => name)).toEqual(["spectrum", "forecast"]);
    expect(figures.map(({ svg }) => svg).join()).not.toMatch(/NaN|undefined|⚠/);
    const [first] = tidyTables(fit)
      .find(({ name }) => name === "forecast")
      .rows();
    expect(first.slice(0, 3)).toEqual([next, grid[0], fit.forecast().curves.data[0]]);
  });
});

describe("tuning and noise", () => {
  test("each bandwidth is the best by its error on held-out curves", () => {
    const { tuning } = functionalTimeSeries(data, { span: SPAN, grid: SIZE, folds: "loo" });
    const lineError = (y, h) =>
      total(
        data.t.map((t, j) => {
          const weights = data.id.map((id) => Number(id !== data.id[j]));
          return (y[j] - literalLine({ t: data.t, y, weights }, "epanechnikov", h, t)[0]) ** 2;
        }),
      );
    const squares = data.t.map(
      (t, j) =>
        (data.y[j] - literalLine(data, "epanechnikov", tuning.meanBandwidth.value, t)[0]) ** 2,
    );
    for (const [name, y] of Object.entries({ mean: data.y, variance: squares })) {
      const { candidates, scores } = tuning[`${name}Bandwidth`].search;
      expect(scores.at(-2) / scores.at(-1)).toAgreeWith(
        lineError(y, candidates.at(-2)) / lineError(y, candidates.at(-1)),
        1e-9,
      );
    }
    for (const name of ["mean", "covariance", "variance"]) {
      const { value, rule, search } = tuning[`${name}Bandwidth`];
      const best = search.candidates[search.scores.indexOf(Math.min(...search.scores))];
      expect([rule, value]).toEqual(["cv", best]);
    }
  });

  test("σ² is the excess on the diagonal over the whole range, or the likeliest value", () => {
    const rows = simulateSeries({ process: fma, length: 60, mostPoints: 8 }).data;
    const random = new Random(2);
    const seen = keepRows(rows, (j) => !Number.isNaN(rows.y[j]));
    const noisy = { ...seen, y: seen.y.map((y) => y + 3 * random.normal()) };
    const noiseBy = (noiseVariance) => functionalTimeSeries(noisy, { ...QUICK, noiseVariance });
    const diagonal = noiseBy("diagonal");
    const residuals = noisy.t.map(
      (t, j) => noisy.y[j] - literalLine(noisy, "epanechnikov", H, t)[0],
    );
    const squares = { t: noisy.t, y: residuals.map((r) => r * r) };
    const products = productsAt(0, residuals, noisy);
    const excess = linearGrid(diagonal.grid[0], diagonal.grid.at(-1), 21).map(
      (s) =>
        literalLine(squares, "epanechnikov", H, s)[0] -
        literalDiagonal(products, "epanechnikov", H, s),
    );
    expect(diagonal.noiseVariance).toAgreeWith(
      (total(excess) - (excess[0] + excess[20]) / 2) / 20,
      1e-9,
    );
    // A variance from 240 values deviates by 9%.
    expect(noiseBy("likelihood").noiseVariance).toAgreeWith(9.1, 0.27);
  });
});
