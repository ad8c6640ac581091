import { describe, expect, test } from "vitest";
import { pairedCrypts, trueCovariance, unitCurves } from "../../bench/unit-designs.js";
import { bivariateSpatialMultilevel, rowOf, toRows } from "../../src/index.js";
import { times, total } from "../support/dense.js";
import { expectMeans } from "../support/monte-carlo.js";
import { codes, withValues } from "../support/unit-samples.js";
import { longUnits, pairsOf } from "../support/units.js";

const paired = unitCurves(pairedCrypts, { subjects: 25 }).data;
const PAPER = { cutoff: 2.5, mean: "polynomial", degree: [1, 2], level: 0.9 };

describe("bivariateSpatialMultilevel", () => {
  const fit = bivariateSpatialMultilevel(paired, PAPER);
  const length = ({ meanBands: [{ lower, upper }] }, p) =>
    (100 * total(upper.map((x, k) => x - lower[k]).slice(30 * p, 30 * p + 30))) / 30;

  test("recovers the design, and predicts hidden values as well as it claims", () => {
    const fits = times(8, (seed) =>
      bivariateSpatialMultilevel(unitCurves(pairedCrypts, { subjects: 15, seed }).data, {
        ...PAPER,
        folds: 5,
      }),
    );
    const of = (read) => fits.map(read);
    // A variance from 600 independent units would have a deviation of √(2/600) = 6%. The spatial ones
    // rest on close pairs, of which 100 give 14%. Each spread allows twice that.
    expectMeans(
      of((own) => own.noiseVariances),
      [0.075, 0.075],
      { spread: 0.12 },
    );
    expectMeans(
      of((own) => own.within.eigenvalues),
      [1.25, 0.375],
      { spread: 0.12 },
    );
    expectMeans(
      of((own) => [...own.matern.variances, own.spatialCorrelation]),
      [1, 0.8, 1, 0.8],
      { spread: 0.28 },
    );
    for (const p of [0, 1]) {
      const hidden = of(({ validation: { [p]: own } }) => [
        own.predictedError / own.meanSquaredError,
        own.coverage,
      ]);
      expectMeans(hidden, [1, 0.9], { spread: 0.28 });
    }
  });

  test("with the true covariance, predicts hidden values as well as it claims", () => {
    const options = { ...PAPER, folds: 10, covariance: trueCovariance(paired.t) };
    const { validation } = bivariateSpatialMultilevel(paired, options);
    expect(validation).toHaveLength(2);
    for (const { meanSquaredError, predictedError, coverage } of validation) {
      expect(meanSquaredError).toAgreeWith(predictedError, 0.1);
      expect(coverage).toAgreeWith(0.9, 0.04);
    }
  });

  test("has the interval lengths of Table 2.2 with the true covariance, and of its variants", () => {
    const { data } = unitCurves(pairedCrypts, { subjects: 50 });
    const known = bivariateSpatialMultilevel(data, {
      ...PAPER,
      covariance: trueCovariance(data.t),
    });
    expect([length(known, 0), length(known, 1)]).toAgreeWith([13.7, 13.7], 0.01);
    const apart = bivariateSpatialMultilevel(data, { ...PAPER, joint: false, shape: "shared" });
    expect([length(apart, 0), length(apart, 1)]).toAgreeWith([14.3, 29.7], 0.1);
    const ignoring = bivariateSpatialMultilevel(data, { ...PAPER, spatial: false });
    expect(length(ignoring, 0)).toBeLessThan(0.9 * length(known, 0));
  });

  test("has the within-unit correlation of its parts", () => {
    const [between, within] = [fit.between, fit.within].map(
      ({ eigenvalues, eigenfunctions }) =>
        (s, t) =>
          total(
            eigenvalues.map(
              (value, k) => value * rowOf(eigenfunctions, s)[k] * rowOf(eigenfunctions, t)[k],
            ),
          ),
    );
    const entry = (s, t, series) =>
      between(s, t) +
      within(s, t) +
      fit.matern.variances[series] +
      (s === t ? fit.noiseVariances[series / 2] : 0);
    expect(rowOf(fit.unitCorrelation, 4)[40]).toAgreeWith(
      entry(4, 40, 1) / Math.sqrt(entry(4, 4, 0) * entry(40, 40, 2)),
    );
  });

  test("follows each response's units, and ignores the order of units and the origin of places", () => {
    const flip = (y, factor) =>
      toRows(y)
        .toReversed()
        .map((row) => row.map((value) => factor * value));
    const moved = bivariateSpatialMultilevel(
      {
        t: paired.t,
        id: paired.id.toReversed(),
        group: paired.group.toReversed(),
        coordinates: paired.coordinates.toReversed().map((x) => x + 100),
        y: flip(paired.y, 1e-100),
        y2: flip(paired.y2, 1e100),
      },
      PAPER,
    );
    expect(moved.means.data.map((x, k) => x * (k % 60 < 30 ? 1e100 : 1e-100))).toAgreeWith(
      fit.means,
      1e-6,
    );
    expect(moved.spatialCorrelation).toAgreeWith(fit.spatialCorrelation, 1e-4);
    for (const { weights, within } of [fit, moved])
      expect(
        total(toRows(within.eigenfunctions).map(([first], g) => weights[g] * first ** 2)),
      ).toAgreeWith(1);
  });

  test("takes a fit as the known covariance, and refuses one that is not valid", () => {
    expect(bivariateSpatialMultilevel(paired, { ...PAPER, covariance: fit }).means).toAgreeWith(
      fit.means,
      1e-10,
    );
    const known = trueCovariance(paired.t);
    const given = (changes) => () =>
      bivariateSpatialMultilevel(paired, { covariance: { ...known, ...changes } });
    expect(given({ matern: { ...known.matern, variances: [1, 1.2, 1] } })).toFailWith(
      "SINGULAR",
      /not valid at the units of subject 0/,
    );
    expect(given({ noiseVariances: [1] })).toFailWith(
      "INVALID_OPTION",
      /covariance.noiseVariances/,
    );
    expect(() => bivariateSpatialMultilevel({ ...paired, y2: undefined })).toFailWith(
      "INVALID_INPUT",
      /y2/,
    );
  });

  test("profiles the smoothness over half-integers", () => {
    const { value, search } = bivariateSpatialMultilevel(paired, {
      ...PAPER,
      smoothness: "profile",
    }).tuning.smoothness;
    expect(search.candidates).toHaveLength(20);
    expect(Math.abs(value - Math.min(fit.matern.smoothness[0], 5))).toBeLessThanOrEqual(0.5);
  });

  test("jitters a binary response, keeping its mean and variance", () => {
    const y2 = withValues(paired.y2, (value) => Number(value > 1));
    const own = bivariateSpatialMultilevel({ ...paired, y2 }, PAPER);
    const share = total(y2.data.subarray(0, 15_000)) / 15_000;
    expect(codes(own)).toContain("JITTERED");
    expect(total(rowOf(own.means, 0).slice(30)) / 30).toAgreeWith(share, 0.1);
    expect(own.noiseVariances[1] / own.varianceShares[1].noise).toAgreeWith(0.22, 0.15);
  });
});

test("each lag holds the pairs within the radius, which is chosen for 30 or more", () => {
  const { covariogram, tuning } = bivariateSpatialMultilevel(paired, PAPER);
  const distances = pairsOf(paired)
    .map(({ distance }) => distance)
    .filter((d) => d < 2.5);
  const within = (lag) => distances.filter((d) => Math.abs(d - lag) <= tuning.radius.value).length;
  expect(tuning.radius.rule).toBe("pairs");
  expect(covariogram.pairs.slice(1)).toEqual(covariogram.offsets.data.slice(1).map(within));
  const narrow = bivariateSpatialMultilevel(paired, { ...PAPER, radius: 1e-6 });
  expect([...new Set(narrow.covariogram.pairs.slice(1))]).toEqual([30]);
});

test("unequal times are binned for the covariances", () => {
  const long = longUnits(paired);
  const t = long.t.map((time, k) => Math.min(Math.max(time + 1e-4 * Math.sin(k), 0), 1));
  const [even, binned] = [long, { ...long, t }].map((data) =>
    bivariateSpatialMultilevel(data, { ...PAPER, grid: paired.t }),
  );
  expect(codes(binned)).toContain("BINNED_TIMES");
  for (const read of [
    (fit) => fit.within.eigenvalues,
    (fit) => fit.noiseVariances,
    (fit) => fit.means,
  ])
    expect(read(binned)).toAgreeWith(read(even), 1e-3);
});
