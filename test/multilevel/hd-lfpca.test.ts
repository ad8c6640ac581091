import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { longitudinalImages } from "../../bench/image-designs.js";
import { covariance, eigh, hdLfpca, load, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  columnMeans,
  diag,
  dot,
  eye,
  inverse,
  matmul,
  minusRow,
  normalRows,
  orthogonal,
  plus,
  scaled,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { expectMeans } from "../support/monte-carlo.js";

/** Unbalanced visits, with variation at both levels. */
function sample(voxels, seed = 1, subjects = 14) {
  const random = new Random(seed);
  const id = times(subjects, (i) => times(1 + ((i + 2) % 5), () => i)).flat();
  const [visitTime, covariates] = times(2, () => id.map(() => 3 + random.normal()));
  const [level, slope] = times(2, (k) => normalRows(subjects, voxels, seed + k + 1));
  const y = build(
    id.length,
    voxels,
    (v, g) => level[id[v]][g] + slope[id[v]][g] * (visitTime[v] - 3) + random.normal(),
  );
  return { id, visitTime, covariates, y };
}

function standardised(values) {
  const centred = values.map((x) => x - total(values) / values.length);
  return centred.map((x) => x / Math.sqrt(dot(centred, centred) / (values.length - 1)));
}

/** Equation 5 of Zipunnikov and others (2014): every pair of a subject's images, voxel by voxel. */
function direct({ id, y }, variables) {
  const z = transpose([id.map(() => 1), ...variables.map(standardised)]);
  const [centred, p, terms] = [minusRow(y, columnMeans(y)), y[0].length, z[0].length];
  const pairs = id.flatMap((a, j) => id.flatMap((b, k) => (a === b ? [[j, k]] : [])));
  const f = pairs.map(([j, k]) => [
    ...z[j].flatMap((a) => z[k].map((b) => a * b)),
    Number(j === k),
  ]);
  const blocks = matmul(inverse(matmul(transpose(f), f)), transpose(f)).map((h) =>
    build(p, p, (s, t) => total(pairs.map(([j, k], m) => h[m] * centred[j][s] * centred[k][t]))),
  );
  const between = build(
    terms * p,
    terms * p,
    (s, t) => blocks[Math.floor(s / p) * terms + Math.floor(t / p)][s % p][t % p],
  );
  return { z, centred, between, within: blocks.at(-1) };
}

const results = (fit) => [
  fit.between.eigenvalues,
  fit.within.eigenvalues,
  fit.noiseVariance,
  fit.between.scores,
  fit.within.scores,
];
const slicesOf = (y, width) =>
  times(Math.ceil(y[0].length / width), (k) =>
    y.map((row) => row.slice(k * width, (k + 1) * width)),
  );

describe("the formulas", () => {
  test.each([
    [6, ["visitTime"]],
    [50, ["visitTime"]],
    [45, ["visitTime", "covariates"]],
    [6, []],
  ])("%i voxels with %j give the direct estimator's eigenpairs", (voxels, names) => {
    const { id, y, ...variables } = sample(voxels);
    const data = { id, y, ...Object.fromEntries(names.map((name) => [name, variables[name]])) };
    const fit = hdLfpca(data, { components: 3, noiseVariance: 0, slope: names.length > 0 });
    const expected = direct(
      data,
      names.map((name) => data[name]),
    );
    for (const level of ["between", "within"]) {
      const { values, vectors } = eigh(expected[level]);
      expect(fit[level].eigenvalues).toAgreeWith(values.slice(0, 3), 1e-10);
      expect(fit[level].eigenfunctions).toAgreeWith(
        toRows(vectors).map((row) => row.slice(0, 3)),
        1e-10,
      );
      expect(fit[level].variance).toAgreeWith(total(values.filter((x) => x > 0)), 1e-10);
    }
    expect(times(3, (k) => total(fit.terms.map(({ variances }) => variances[k])))).toAgreeWith(
      fit.between.eigenvalues,
    );
  });

  test.each([0, "lowRank"])("scores and fits solve equation 11, with noise %s", (noise) => {
    const { covariates: _, ...data } = sample(50);
    const fit = hdLfpca(data, { components: 2, noiseVariance: noise });
    const { z, centred, within } = direct(data, [data.visitTime]);
    const leading = eigh(within).values.slice(0, 2);
    const variance = noise === 0 ? 0 : (trace(within) - total(leading)) / 48;
    expect([fit.noiseVariance, fit.within.eigenvalues]).toAgreeWith(
      [variance, leading.map((x) => x - variance)],
      1e-10,
    );

    const [[intercept, slope], own] = [
      fit.terms.map((term) => toRows(term.eigenfunctions)),
      toRows(fit.within.eigenfunctions),
    ];
    const b = [0, 1, 2].flatMap((j) =>
      plus(intercept, slope, z[j][1]).map((row, g) => [
        ...row,
        ...[0, 1, 2].flatMap((k) => (k === j ? own[g] : [0, 0])),
      ]),
    );
    const prior = [
      ...fit.between.eigenvalues,
      ...times(3, () => [...fit.within.eigenvalues]).flat(),
    ];
    const normal = plus(matmul(transpose(b), b), diag(prior.map((x) => variance / x)));
    const scores = apply(inverse(normal), apply(transpose(b), centred.slice(0, 3).flat()));
    expect([toRows(fit.between.scores)[0], toRows(fit.within.scores).slice(0, 3)]).toAgreeWith(
      scores,
      1e-8,
    );
    expect(minusRow(toRows(fit.fitted).slice(0, 3), fit.mean)).toAgreeWith(apply(b, scores), 1e-8);
    expect(fit.forecast({ id: [0], visitTime: [data.visitTime[1]] })).toAgreeWith(
      apply(plus(intercept, slope, z[1][1]), scores.slice(0, 2)).map((x, g) => x + fit.mean[g]),
      1e-8,
    );
  });

  test("where several scores fit equally well, the likeliest are taken", () => {
    // Every image lies in one plane, which the visits' two components span by themselves.
    const { id, visitTime, y } = sample(2);
    const data = { id, visitTime, y: matmul(y, orthogonal(7).slice(0, 2)) };
    const fit = hdLfpca(data, { components: 2, noiseVariance: 0 });
    expect(fit.fitted).toAgreeWith(data.y, 1e-7);
    const nearly = hdLfpca(data, { components: 2, noiseVariance: 1e-6 });
    expect(fit.between.scores).toAgreeWith(nearly.between.scores, 1e-4);
  });
});

describe("invariants", () => {
  test("slices of any width, in either precision, change nothing", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 2, max: 300 }),
        fc.integer({ min: 1, max: 280 }),
        (voxels, width) => {
          const { y, ...visits } = sample(voxels, voxels);
          const single = y.map((row) => Float32Array.from(row));
          const whole = hdLfpca({ ...visits, y: single.map((row) => [...row]) }, { components: 2 });
          const sliced = hdLfpca(
            { ...visits, slices: () => slicesOf(single, width) },
            { components: 2 },
          );
          expect([results(sliced), sliced.between.eigenfunctions]).toAgreeWith(
            [results(whole), whole.between.eigenfunctions],
            1e-7,
          );
        },
      ),
      { numRuns: 12 },
    );
  });

  test("rotating the voxels rotates the fit, in two passes", () => {
    const [{ y, ...visits }, rotation] = [sample(50), orthogonal(50)];
    let passes = 0;
    const slices = () => {
      passes++;
      return slicesOf(matmul(y, rotation), 20);
    };
    const [fit, rotated] = [{ y }, { slices }].map((images) => hdLfpca({ ...visits, ...images }));
    expect(passes).toBe(2);
    const sizes = (each) => [results(each).slice(0, 3), each.between.scores.data.map(Math.abs)];
    expect(sizes(rotated)).toAgreeWith(sizes(fit), 1e-9);
    expect(rotated.fitted).toAgreeWith(matmul(toRows(fit.fitted), rotation), 1e-9);
  });

  test("new subjects made of the fit's components get their scores back", () => {
    const { covariates: _, ...data } = sample(30);
    const fit = load(JSON.stringify(hdLfpca(data, { components: 2, noiseVariance: 0 })));
    expect(fit.predict(data).within).toAgreeWith(fit.within.scores, 1e-9);
    const [between, within] = [normalRows(1, 2), normalRows(3, 2, 2)];
    const visits = { id: ["new", "new", "new"], visitTime: [1, 2.5, 6] };
    const smooth = fit.forecast(visits, {
      ids: ["new"],
      between: { rows: 1, cols: 2, data: Float64Array.from(between[0]) },
    });
    const y = plus(toRows(smooth), matmul(within, transpose(toRows(fit.within.eigenfunctions))));
    const predicted = fit.predict({ ...visits, slices: slicesOf(y, 7) });
    expect([predicted.between, predicted.within, predicted.fitted]).toAgreeWith(
      [between, within, y],
      1e-8,
    );
  });
});

describe("the paper's first scenario", () => {
  const { data, truth } = longitudinalImages({
    voxels: 300,
    noiseVariance: 1e-4,
    subjects: 300,
  });
  const exact = hdLfpca(data, { components: 4 });

  test.each(["lowRank", "smooth"])("noise %s finds the eigenimages, eigenvalues and σ²", (rule) => {
    const options = { components: 4, noiseVariance: rule };
    const overlaps = matmul(
      toRows(truth.visit),
      toRows(hdLfpca(data, options).within.eigenfunctions),
    );
    // To first order, 1 − overlap² has the mean Σ λₖλⱼ/(λₖ − λⱼ)²/(images − 2·subjects) ≤ 4.5/600.
    expect(overlaps.map((row) => row.map((x) => x * x))).toAgreeWith(eye(4), 0.05);
    const fits = times(16, (seed) =>
      hdLfpca(longitudinalImages({ voxels: 100, noiseVariance: 3e-3, seed }).data, options),
    );
    // On 100 subjects an eigenvalue deviates by √(1.5/100) = 12%, and its bias is Σ λⱼ/(λₖ − λⱼ)/100 < 5%.
    const eigenvalues = [1, 0.5, 0.25, 0.125];
    for (const level of ["between", "within"])
      expectMeans(
        fits.map((fit) => fit[level].eigenvalues),
        eigenvalues,
        { spread: 0.24, bias: 0.05 },
      );
    // The 4 components take the noise of 4 of the 200 degrees of freedom within subjects.
    expectMeans(
      fits.map((fit) => [fit.noiseVariance]),
      [3e-3],
      { spread: 0.1, bias: 4 / 200 },
    );
  });

  test("a few singular vectors give the fit of the images projected on them", () => {
    const y = minusRow(toRows(data.y), columnMeans(toRows(data.y)));
    const { values, vectors } = eigh(covariance(y).covariance, { count: 7 });
    const axes = toRows(vectors).map((row) => row.slice(0, 6));
    const projected = { ...data, y: matmul(y, axes, transpose(axes)) };
    const options = { components: 4, noiseVariance: 1e-4 };
    // Each pass after the first shrinks the error in the vectors by the ratio across the gap, or more.
    const passes = 1 + Math.ceil(Math.log(1e-10) / Math.log(values[6] / values[5]));
    expect(results(hdLfpca(data, { ...options, rank: 6, passes }))).toAgreeWith(
      results(hdLfpca(projected, options)),
      1e-7,
    );
  });

  test("they give nearly the whole fit, and too few are reported", () => {
    const fit = hdLfpca(data, { components: 4, rank: 20 });
    expect(results(fit).slice(0, 2)).toAgreeWith(results(exact).slice(0, 2), 2e-3);
    // Truncation compresses Kˣ, so by Cauchy's interlacing no eigenvalue can rise.
    expect(fit.between.eigenvalues.every((value, k) => value <= exact.between.eigenvalues[k])).toBe(
      true,
    );
    expect(fit.noiseVariance).toAgreeWith(exact.noiseVariance, 0.01);
    expect(warningCodes(hdLfpca(data, { rank: 2 }))).toContain("TRUNCATED");
  });

  test("as many singular vectors as the images have lose nothing", () => {
    const { id, visitTime, y } = sample(9);
    const flat = { id, visitTime, y: matmul(y, normalRows(9, 60)) };
    const [all, few] = ["full", 9].map((rank) => hdLfpca(flat, { components: 3, rank }));
    expect([results(few), few.between.eigenfunctions]).toAgreeWith(
      [results(all), all.between.eigenfunctions],
      1e-9,
    );
  });

  test("noise is not counted as components by default", () => {
    const noisy = longitudinalImages({ voxels: 2000, noiseVariance: 0.004, subjects: 30 }).data;
    const fit = hdLfpca(noisy);
    expect(warningCodes(fit)).toContain("FLAT_SPECTRUM");
    expect(fit.within.eigenvalues.length).toBeLessThan(10);
    expect(fit.noiseVariance).toAgreeWith(0.004, 0.2);
    expect(hdLfpca(noisy, { explained: 0.9 }).within.eigenvalues.length).toBeGreaterThan(30);
    expect(warningCodes(exact)).toEqual([]);
  });
});

test("names what it cannot use", () => {
  const data = sample(5);
  const { y, ...visits } = data;
  const twice = { id: times(20, (v) => v >> 1), y: y.slice(0, 20) };
  let passes = 0;
  const cases = [
    [{ ...data, visitTime: data.id }, "INSUFFICIENT_DATA", /no spread/],
    [twice, "INSUFFICIENT_DATA", /three visits/],
    [
      { ...data, covariates: scaled([data.visitTime], 2)[0] },
      "INSUFFICIENT_DATA",
      /"time".*"covariates\[0\]"/,
    ],
    [{ ...data, covariates: data.id.map(() => 4) }, "INSUFFICIENT_DATA", /is 4 at every visit/],
    [
      { ...data, y: y.with(4, y[4].with(3, Number.NaN)) },
      "MISSING_VALUES",
      /Voxel 3 at visit 2 of subject 1/,
    ],
    [
      { ...data, visitTime: data.visitTime.with(1, Number.NaN) },
      "MISSING_VALUES",
      /visit 2 of subject 0/,
    ],
    [{ ...visits, slices: [y, y.slice(1)] }, "INVALID_INPUT", /slice 1 has/],
    [
      { ...visits, slices: () => [passes++ ? y.map((row) => row.slice(1)) : y] },
      "INVALID_INPUT",
      /read again/,
    ],
    [{ ...visits, batches: [] }, "INVALID_INPUT", /slices/],
  ];
  for (const [input, code, pattern] of cases)
    expect(() => hdLfpca(input)).toFailWith(code, pattern);
  const fit = hdLfpca(data);
  expect(() => fit.predict({ ...data, y: y.map((row) => row.slice(1)) })).toFailWith(
    "INVALID_INPUT",
    /5 voxels/,
  );
  expect(() => fit.predict({ ...data, covariates: undefined })).toFailWith(
    "INVALID_INPUT",
    /2 variables/,
  );
  expect(() => fit.forecast({ id: [99], visitTime: [1] })).toFailWith(
    "INVALID_INPUT",
    /99 is not among/,
  );
});

test("a component gives each term λ times the squared length of its part", () => {
  const { between, within, terms, totalVariance } = hdLfpca(sample(20), {
    components: 3,
    noiseVariance: 0,
  });
  const stacked = toRows(between.eigenfunctions);
  const expected = times(3, (a) =>
    transpose(stacked.slice(20 * a, 20 * a + 20)).map(
      (part, k) => between.eigenvalues[k] * dot(part, part),
    ),
  );
  expect(terms.map(({ variances }) => variances)).toAgreeWith(expected, 1e-10);
  expect(totalVariance).toAgreeWith(between.variance + within.variance);
});
