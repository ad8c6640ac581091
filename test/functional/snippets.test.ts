import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { snippetCurves } from "../../bench/longitudinal-designs.js";
import { familyOf } from "../../src/functional/snippets/families.js";
import { gaussNewton } from "../../src/functional/snippets/least-squares.js";
import { eigh, estimateNoise, load, snippets } from "../../src/index.js";
import { ParameterSpace } from "../../src/numeric/parameters.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import { build, dot, times, total } from "../support/dense.js";
import { literalLine } from "../support/local.js";

const data = snippetCurves({ subjects: 120, noiseVariance: 0.1, seed: 3 });
const { id, t, y } = data;
const [count, first] = [y.length, Math.min(...t)];
const span = Math.max(...t) - first;
const sizes = times(120, (i) => id.filter((other) => other === i).length);
const pairs = id.flatMap((i, j) =>
  id.flatMap((other, l) =>
    other === i && l < j ? [{ i, j, l, lag: t[j] - t[l], v: 1 / (sizes[i] * (sizes[i] - 1)) }] : [],
  ),
);
const bandwidth = 0.3;

function ridgedLine(values, weights, h, at) {
  const sums = (power, factor) =>
    total(
      t.map((time, j) => {
        const u = (time - at) / h;
        return (weights[j] * 0.75 * Math.max(1 - u * u, 0) * u ** power * factor(j) * span) / h;
      }),
    );
  const [s0, s1, s2] = [0, 1, 2].map((power) => sums(power, () => 1));
  const [r0, r1] = [0, 1].map((power) => sums(power, (j) => values[j]));
  const d = s0 * s2 - s1 * s1;
  return (r0 * s2 - r1 * s1) / (d + (d < count ** -2 ? count ** -2 : 0));
}

const halfSquare = ({ j, l }) => (y[j] - y[l]) ** 2 / 2;
const literalNoise = (close, ridge = 0) =>
  total(close.map((pair) => pair.v * halfSquare(pair))) / (total(close.map(({ v }) => v)) + ridge);

/** Each parameter moved by 5% either way within its bounds, with its simplex rescaled. */
const neighbours = (parameters, values) =>
  parameters.flatMap(({ name, lower, upper, simplex }) =>
    [0.95, 1.05].map((factor) => {
      const moved = { ...values, [name]: Math.min(Math.max(factor * values[name], lower), upper) };
      const weights = parameters.filter((other) => simplex && other.simplex === simplex);
      const sum = total(weights.map((weight) => moved[weight.name]));
      for (const weight of weights) moved[weight.name] /= sum;
      return moved;
    }),
  );

describe("the smoothers", () => {
  test.each([
    ["observation", bandwidth],
    ["subject", bandwidth],
    ["observation", 0.07],
  ])("are the paper's ridged lines, weighting %s at bandwidth %d", (weighting, h) => {
    const fit = snippets(data, {
      bandwidth: h,
      weighting,
      noiseVariance: 0,
      grid: [-0.03, 0.5, 1],
    });
    const weights = id.map((i) => (weighting === "subject" ? 1 / (120 * sizes[i]) : 1 / count));
    // The ridge's unit of time is the data's range.
    const level = total(y) / count;
    const centred = y.map((value) => value - level);
    const squares = t.map((at, j) => (centred[j] - ridgedLine(centred, weights, h, at)) ** 2);
    expect(fit.mean).toAgreeWith(
      fit.grid.map((at) => level + ridgedLine(centred, weights, h, at)),
      1e-9,
    );
    expect(fit.variance).toAgreeWith(
      fit.grid.map((at) => Math.max(ridgedLine(squares, weights, h, at), 0)),
      1e-9,
    );
  });

  test("pass a straight line through to the mean", () => {
    const [plain, tilted] = [y, y.map((value, j) => value + 3 - 5 * t[j])].map((values) =>
      snippets({ id, t, y: values }, { bandwidth, noiseVariance: 0.1 }),
    );
    expect(tilted.mean).toAgreeWith(
      plain.mean.map((value, g) => value + 3 - 5 * plain.grid[g]),
      1e-10,
    );
  });
});

describe("estimateNoise", () => {
  test("is the paper's ratio in each form, ignores subjects' levels, and scales quadratically", () => {
    fc.assert(
      fc.property(fc.integer({ min: 5, max: 300 }), (thousandths) => {
        const h = thousandths / 1000;
        const close = pairs.filter(({ lag }) => lag <= h);
        const noise = (form, values = y) =>
          estimateNoise({ id, t, y: values }, { bandwidth: h, form }).noiseVariance;
        const own = times(120, (i) => close.filter((pair) => pair.i === i)).filter(
          (list) => list.length,
        );
        expect(noise("pooled")).toAgreeWith(literalNoise(close));
        expect(noise("ridged")).toAgreeWith(literalNoise(close, (60 * h) / span / count ** 2));
        expect(noise("subject")).toAgreeWith(
          total(own.map((list) => literalNoise(list))) / own.length,
        );
        expect(
          noise(
            "pooled",
            y.map((value, j) => 3 * value + 100 * id[j]),
          ),
        ).toAgreeWith(9 * literalNoise(close), 1e-10);
      }),
    );
  });

  test("follows the rule, and falls back to a tenth of the pairs with their ties", () => {
    const rule = 0.29 * Math.max(...pairs.map(({ lag }) => lag)) * (count ** 2 / 120) ** -0.2;
    expect(estimateNoise(data).bandwidth).toEqual({
      value: expect.closeTo(rule, 12),
      rule: "standardized",
    });
    const large = { id, t, y: y.map((value) => 10 * value) };
    const { variance, weights } = snippets(large, { noiseVariance: 0 });
    const size = Math.sqrt(total(variance.map((value, g) => value * weights[g])) / span);
    expect(estimateNoise(large, { bandwidth: "paper" }).bandwidth.value).toAgreeWith(rule * size);

    const visits = { t: [0.1, 0.2, 0.3, 0.4], y: build(5, 4, (i, j) => i + (j % 2)) };
    const fallback = estimateNoise(visits);
    expect([fallback.bandwidth.rule, fallback.pairs, fallback.noiseVariance]).toEqual([
      "fallback",
      15,
      expect.closeTo(0.5, 12),
    ]);
    expect(() => estimateNoise(visits, { bandwidth: 0.05 })).toFailWith(
      "INSUFFICIENT_DATA",
      /no pairs/,
    );
  });

  test("lets the noise vary, widening each window to 30 pairs", () => {
    const { grid, noiseVariances } = estimateNoise(data, {
      bandwidth: 0.02,
      heteroscedastic: true,
      grid: 7,
    });
    const near = (at, h) => {
      const close = pairs.filter(({ j, l }) => Math.max(t[j] - at, at - t[l]) <= h);
      return close.length >= 30 ? literalNoise(close) : near(at, 1.25 * h);
    };
    expect(noiseVariances).toAgreeWith(grid.map((at) => near(at, 0.02)));
    const fit = snippets(data, {
      bandwidth,
      grid: 7,
      noiseVariance: { bandwidth: 0.02, heteroscedastic: true },
    });
    const totals = snippets(data, { bandwidth, grid: 7, noiseVariance: 0 }).variance;
    expect(fit.variance).toAgreeWith(totals.map((value, g) => value - noiseVariances[g]));
  });
});

describe("the correlation", () => {
  const exponential = {
    parameters: { range: { start: 0.5, lower: 0.01, upper: 10 } },
    correlation: (s, u, { range }) => Math.exp(-Math.abs(s - u) / range),
  };
  const grid = t.toSorted((a, b) => a - b).filter((_, k) => k % 20 === 0 || k === count - 1);
  const even = times(count, () => 1 / count);
  const level = total(y) / count;
  const centred = y.map((value) => value - level);
  const r = t.map((at, j) => centred[j] - ridgedLine(centred, even, bandwidth, at));
  const squares = r.map((value) => value * value);
  const sigma = t.map((at) => Math.sqrt(ridgedLine(squares, even, bandwidth, at) - 0.1));
  const ends = ["j", "l"].map((end) => Float64Array.from(pairs, (pair) => t[pair[end]]));
  const settings = { bandwidth, noiseVariance: 0.1, grid };

  test.each([
    ["matern"],
    ["powerExponential"],
    ["rationalQuadratic"],
    ["fourier", 5],
    [["rationalQuadratic", "powerExponential"]],
    [["matern", "fourier"], 3],
  ])(
    "%s minimises the literal Q, and gives a valid covariance that survives saving",
    (correlation, basisSize) => {
      const fit = snippets(data, { ...settings, correlation, basisSize });
      const family = familyOf(correlation, { origin: first, span }, basisSize);
      const loss = (values) => {
        const rho = family.evaluate(...ends, values);
        return total(
          pairs.map(({ j, l, v }, k) => v * (sigma[j] * sigma[l] * rho[k] - r[j] * r[l]) ** 2),
        );
      };
      const found = fit.correlation.parameters;
      const space = new ParameterSpace(family.parameters);
      // A mixture's Q has many minima, so its rivals are its neighbours.
      const rivals = Array.isArray(correlation)
        ? neighbours(family.parameters, found)
        : [space.values(space.search({ value: (x) => loss(space.values(x)) / 100 }).x)];
      expect(loss(found)).toBeLessThan(Math.min(...rivals.map(loss)) * (1 + 1e-9));
      expect(warningCodes(fit)).not.toContain("NOT_CONVERGED");

      const covariance = load(JSON.stringify(fit)).covarianceAt(grid);
      expect(covariance).toAgreeWith(fit.covariance, 1e-10);
      expect(grid.map((_, g) => covariance.data[g * (grid.length + 1)])).toAgreeWith(fit.variance);
      expect(Math.min(...eigh(covariance).values)).toBeGreaterThan(-1e-12);
    },
  );

  test("recovers the parameters of exact covariances", () => {
    const family = familyOf("matern", { origin: 0, span: 1 }, 0);
    const space = new ParameterSpace(family.parameters);
    const b = family.evaluate(...ends, { range: 0.2, smoothness: 1.7 });
    const { x } = space.search(
      gaussNewton(family, space, { s: ends[0], t: ends[1], a: b.map(() => 1), b }),
    );
    expect(Object.values(space.values(x))).toAgreeWith([0.2, 1.7], 1e-5);
  });

  test("is one exponential whether Matérn, power exponential or custom", () => {
    const custom = snippets(data, { ...settings, correlation: exponential });
    for (const [correlation, parameters] of [
      ["matern", { smoothness: 0.5 }],
      ["powerExponential", { power: 1 }],
    ]) {
      expect(snippets(data, { ...settings, correlation, parameters }).covariance).toAgreeWith(
        custom.covariance,
        1e-5,
      );
    }
    expect(load(custom.toJSON()).covarianceAt(grid)).toAgreeWith(custom.covariance);
  });

  test.each(["cv", "aic"])("finds the waves of a Fourier process by %s", (basisSize) => {
    const covariance = (s, u) => 0.3 + 0.7 * Math.cos(2 * Math.PI * (s - u));
    const waves = snippetCurves({ subjects: 200, covariance, noiseVariance: 0.01, points: 6 });
    const fit = snippets(waves, { correlation: "fourier", basisSize, bandwidth: 1 });
    expect(fit.tuning.basisSize.rule).toBe(basisSize);
    expect(fit.tuning.basisSize.value).toBeGreaterThanOrEqual(3);
    const {
      data: [a, c, , b],
    } = fit.covarianceAt([0.4, 0.6]);
    expect(c / Math.sqrt(a * b)).toBeCloseTo(covariance(0.4, 0.6), 0.7);
  });

  test("gives any block of the covariance, from a saved custom family too", () => {
    const correlation = { parameters: {}, correlation: (s, t) => Math.exp(-Math.abs(s - t)) };
    const fit = snippets(data, { ...settings, correlation });
    const [rows, cols] = [
      [3, 5],
      [5, 1, 8],
    ];
    const block = rows.map((g) => cols.map((k) => fit.covariance.data[g * fit.grid.length + k]));
    const [s, t] = [rows, cols].map((points) => points.map((g) => fit.grid[g]));
    for (const model of [fit, load(JSON.stringify(fit))])
      expect(model.covarianceAt(s, t)).toAgreeWith(block, 1e-9);
  });

  test("flags extrapolation, and gives the raw covariances", () => {
    const fit = snippets(data, settings);
    expect(warningCodes(fit)).toContain("EXTRAPOLATED");
    const longest = Math.max(...pairs.map(({ lag }) => lag));
    expect(fit.extrapolated).toAgreeWith(
      grid.map((s) => grid.map((u) => Number(Math.abs(s - u) > longest))),
    );
    expect(fit.rawCovariances().products).toAgreeWith(
      pairs.map(({ j, l }) => r[j] * r[l]),
      1e-9,
    );
    expect([fit.rawCovariances().t, fit.rawCovariances().s]).toEqual(ends);
    expect(() => fit.covarianceAt([2])).toFailWith("INVALID_INPUT", /Entry \d of s is 2/);
  });

  test("names a family that the design cannot identify, a bound, and a bad parameter", () => {
    const random = new Random();
    const levels = random.normals(100);
    const twice = {
      id: times(200, (j) => j >> 1),
      t: times(200, (j) => (j >> 1) + 5 * (j % 2)),
      y: times(200, (j) => levels[j >> 1] + 0.01 * random.normal()),
    };
    expect(() => snippets(twice)).toFailWith(
      "INSUFFICIENT_DATA",
      /"matern" is not identifiable.*1 distinct lag/,
    );
    expect(
      snippets(twice, { parameters: { smoothness: 0.5 }, noiseVariance: 0.2 }).warnings,
    ).toContainEqual({
      code: "SEARCH_AT_BOUNDARY",
      message: expect.stringMatching(/range on its bound/),
    });
    expect(() => snippets(data, { parameters: { nu: 1 } })).toFailWith(
      "INVALID_OPTION",
      /"nu".*smoothness/,
    );
    expect(() => snippets(data, { parameters: { range: 0 } })).toFailWith(
      "INVALID_OPTION",
      /parameters.range/,
    );
    const broken = { ...exponential, correlation: () => 2 };
    expect(() => snippets(data, { correlation: broken })).toFailWith(
      "INVALID_OPTION",
      /gave 2 at times/,
    );
  });
});

test("both bandwidths are scored by the error on held-out subjects", () => {
  const fit = snippets(data, { folds: 3, foldOrder: "contiguous", noiseVariance: 0.1 });
  const level = total(y) / count;
  const centred = y.map((value) => value - level);
  const { meanBandwidth, varianceBandwidth } = fit.tuning;
  const even = times(count, () => 1 / count);
  const squares = t.map(
    (at, j) => (centred[j] - ridgedLine(centred, even, meanBandwidth.value, at)) ** 2,
  );
  for (const [{ value, search }, values] of [
    [meanBandwidth, centred],
    [varianceBandwidth, squares],
  ]) {
    const heldOut = (h) =>
      t.map((at, j) => {
        const weights = id.map((i) => Number(Math.floor(i / 40) !== Math.floor(id[j] / 40)));
        return (values[j] - literalLine({ t, y: values, weights }, "epanechnikov", h, at)[0]) ** 2;
      });
    const h = search.candidates[15];
    expect(search.scores[15]).toAgreeWith(total(heldOut(h)) / dot(values, values), 1e-9);
    expect(value).toBe(search.candidates[search.scores.indexOf(Math.min(...search.scores))]);
  }
});
