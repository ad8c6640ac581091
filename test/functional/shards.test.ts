import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseCurves, sparseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import {
  FaceMoments,
  face,
  load,
  MfpcaMoments,
  mfpca,
  PaceMoments,
  pace,
  toRows,
} from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { Random } from "../../src/numeric/random.js";
import { report } from "../../src/plot/index.js";
import { times } from "../support/dense.js";

const saved = (moments) => load(JSON.stringify(moments));

/** The data's rows, dealt by their subject's number. `shared` fields go to every shard. */
function dealt(data, shardOf, shared = {}) {
  const shards = [];
  data.id.forEach((id, row) => {
    shards[shardOf(id)] ??= Object.fromEntries(Object.keys(data).map((name) => [name, []]));
    for (const name of Object.keys(data)) shards[shardOf(id)][name].push(data[name][row]);
  });
  return shards.filter(Boolean).map((shard) => ({ ...shard, ...shared }));
}
/** One subject alone, a few, and the rest. */
const unevenly = (id) => (id === 0 ? 0 : id < 6 ? 1 : 2);

/** As on several machines: each shard is summed by a restored copy, and every state is saved. */
function acrossShards(start, shards) {
  let moments = start;
  while (!moments.isComplete) {
    const parts = shards.map((shard) => saved(saved(moments).add(shard)));
    moments = saved(parts.reduce((total, part) => total.merge(part)).endPass());
  }
  return moments;
}

function expectSameModel(fit, whole, tolerance = 1e-10) {
  for (const name of ["grid", "mean", "noiseVariance"])
    expect(fit[name], name).toAgreeWith(whole[name], tolerance);
  const levels = whole.between
    ? ["between", "within"].map((name) => [fit[name], whole[name]])
    : [[fit, whole]];
  for (const [ours, theirs] of levels) {
    for (const name of ["eigenvalues", "covariance"])
      expect(ours[name], name).toAgreeWith(theirs[name], tolerance);
  }
  for (const [name, { value, rule }] of Object.entries(whole.tuning))
    expect(fit.tuning[name], name).toMatchObject({
      rule,
      value: expect.closeTo(value, 8 - Math.log10(value)),
    });
  expect(fit.warnings).toEqual(whole.warnings);
  expect(fit.iterations).toBe(whole.iterations);
  expect(saved(fit).summary().split("\n")[0]).toBe(whole.summary().split("\n")[0]);
}

function withGaps(rows) {
  const random = new Random(5);
  return rows.map((row, i) => {
    const start = i < 6 ? Infinity : random.integer(2 * row.length);
    return row.map((value, j) => (i === 9 || (j >= start && j < start + 8) ? Number.NaN : value));
  });
}

describe("PACE", () => {
  const { id, t, y } = sparseCurves({ subjects: 120, points: [1, 8] });
  const curves = { id, t, y };
  const hasGap = (time) => time > 0.3 && time < 0.62;

  test.each([
    ["by default", 3, curves, {}],
    ["with weights", 3, { ...curves, weights: t.map((time) => 1e6 * (1 + time)) }, { grid: 20 }],
    ["with GCV and BIC", 7, curves, { bandwidth: "gcv", components: "bic", grid: 15 }],
    [
      "with the other kernel",
      3,
      curves,
      { kernel: "gaussian-variant", noiseVariance: 0.3, grid: 20 },
    ],
    [
      "on huge scales",
      3,
      { id, t: t.map((x) => 1.7e12 + 1e9 * x), y: y.map((x) => 1e140 * x) },
      { grid: 20 },
    ],
    [
      "with an empty shard",
      3,
      { id, t, y: y.map((x, j) => (id[j] ? x : Number.NaN)) },
      { grid: 20 },
    ],
  ])("equals the fit of all the curves %s, in %i passes", (_, passes, data, options) => {
    const moments = acrossShards(new PaceMoments(options), dealt(data, unevenly));
    const whole = pace(data, options);
    expectSameModel(moments.fit(), whole);
    expect(moments.fit().predictScores(data).scores).toAgreeWith(whole.scores, 1e-9);
    expect(moments.passes).toBe(passes);
  });

  test("widens its windows across a gap, by further passes", () => {
    const data = { id, t, y: y.map((value, j) => (hasGap(t[j]) ? Number.NaN : value)) };
    const options = { bandwidth: 0.04, grid: 21 };
    const moments = acrossShards(new PaceMoments(options), dealt(data, unevenly));
    expect(moments.passes).toBeGreaterThan(3);
    expectSameModel(moments.fit(), pace(data, options), 1e-8);
  });

  test("does not depend on how the subjects are dealt", () => {
    const whole = pace(curves, { grid: 11 });
    const dealing = fc.array(fc.integer({ min: 0, max: 4 }), { minLength: 120, maxLength: 120 });
    const property = fc.property(dealing, (shardOf) => {
      const moments = new PaceMoments({ grid: 11 });
      while (!moments.isComplete) {
        for (const shard of dealt(curves, (subject) => shardOf[subject])) moments.add(shard);
        moments.endPass();
      }
      expect(moments.fit().covariance).toAgreeWith(whole.covariance, 1e-10);
    });
    fc.assert(property, { numRuns: 8 });
  });

  test("has a state whose size does not grow with the subjects", () => {
    const numbers = (subjects) => {
      const moments = acrossShards(new PaceMoments(), [sparseCurves({ subjects, points: [4, 6] })]);
      return JSON.stringify(moments).split(",").length;
    };
    expect(numbers(3000)).toBe(numbers(300));
  });

  test("names what is wrong with a merge, a pass or a saved state", () => {
    const [first, second] = dealt(curves, (subject) => subject % 2);
    const start = (shard, options) => new PaceMoments(options).add(shard);
    const mismatches = [
      [start(first), start(second, { bandwidth: 0.1 }), /bandwidth: none and 0.1/],
      [start(first), new FaceMoments(), /method: "paceMoments" and "faceMoments"/],
      [start(first), start(second).endPass(), /ended passes: 0 and 1/],
      [start(first).endPass(), start(second).endPass(), /earlier passes' sums/],
      [start(first), start({ ...second, weights: second.t }), /use of weights/],
      [start(first), start(second).toJSON(), /Use load/],
    ];
    for (const [ours, theirs, message] of mismatches)
      expect(() => ours.merge(theirs)).toFailWith("INVALID_INPUT", message);

    const moments = start(first).add(second).endPass().add(first);
    expect(() => moments.endPass()).toFailWith("INVALID_INPUT", /60 curves, and the first saw 120/);
    expect(() => moments.fit()).toFailWith("INSUFFICIENT_DATA", /pass 2/);
    const text = JSON.stringify(moments);
    expect(() => moments.add({ ...second, y: [1] })).toFailWith("INVALID_INPUT", /length/);
    expect(JSON.stringify(moments)).toBe(text);
    expect(() => load(text.replace('"subjects":120', '"subjects":121'))).toFailWith(
      "INVALID_MODEL",
      /checksum/,
    );
    for (const field of Object.keys(moments.toJSON()))
      expect(() => load({ ...moments.toJSON(), [field]: [[null]] })).toFailWith("INVALID_MODEL");
    expect(() => acrossShards(new PaceMoments(), [first]).add(first)).toFailWith(
      "INVALID_INPUT",
      /complete/,
    );
    expect(() => new PaceMoments({ bandwidth: "cv" })).toFailWith(
      "INVALID_OPTION",
      /On shards, bandwidth/,
    );
  });
});

describe("FACE", () => {
  const { t, y } = denseCurves(50, 40);
  const [id, complete] = [times(50, (i) => i), toRows(y)];

  test.each([
    ["complete", complete, {}],
    ["uncentred", complete, { center: false, denoise: true, knots: 10 }],
    [
      "tiny, from a shard of zeros on",
      complete.map((row, i) => row.map((x) => (i ? 1e-140 * x : 0))),
      {},
    ],
    ["with gaps", withGaps(complete), { knots: 10 }],
    ["with gaps, as refund fills them", withGaps(complete), { compat: "refund", knots: 10 }],
  ])("equals the fit of all the curves: %s", (_, rows, options) => {
    const moments = acrossShards(new FaceMoments(options), dealt({ id, y: rows }, unevenly, { t }));
    const whole = face({ t, y: rows }, options);
    expectSameModel(moments.fit(), whole);
    expect(moments.fit().predictScores({ t, y: rows }).scores).toAgreeWith(whole.scores, 1e-8);
    if (whole.iterations === 0) expect(moments.passes).toBe(2);
  });

  test("refuses shards on different grids, and curves that are all alike", () => {
    const moments = new FaceMoments().add({ t, y });
    expect(() => moments.add(denseCurves(5, 30))).toFailWith("INVALID_INPUT", /grid: .*40 .* 30/);
    expect(() => moments.add({ t: t.map((x) => x + 1), y })).toFailWith(
      "INVALID_INPUT",
      /grid: one has 0 where another has 1/,
    );
    const alike = { t, y: [complete[0]] };
    expect(() => acrossShards(new FaceMoments(), [alike, alike])).toFailWith(
      "INSUFFICIENT_DATA",
      /no variation/,
    );
  });
});

describe("multilevel FACE", () => {
  const { data } = denseNested({
    subjects: 24,
    visits: (_, subject) => 1 + (subject % 4),
    points: 32,
    mean: (time, visit) => 50 + visit * Math.sin(3 * time),
  });
  const { id, visit, t } = data;
  const complete = toRows(data.y);

  test.each([
    ["complete", complete, {}],
    ["by subject, one-way", complete, { weighting: "subject", twoWay: false, lambda: "gcv" }],
    ["as refund", complete, { compat: "refund" }],
    ["with gaps", withGaps(complete), { knots: 8 }],
  ])("equals the fit of all the visits: %s", (_, y, options) => {
    const moments = acrossShards(
      new MfpcaMoments(options),
      dealt({ id, visit, y }, unevenly, { t }),
    );
    const whole = mfpca({ id, visit, t, y }, options);
    expectSameModel(moments.fit(), whole);
    const { between, warnings } = moments.fit().predictScores({ id, visit, t, y });
    expect(between).toAgreeWith(whole.between.scores, 1e-8);
    expect(warnings).toEqual([]);
    if (whole.iterations === 0) expect(moments.passes).toBe(3);
  });

  test("a fit without subjects has tables and a report", () => {
    const fits = [new MfpcaMoments(), new FaceMoments(), new PaceMoments({ grid: 11 })].map(
      (start) => acrossShards(start, [data]).fit(),
    );
    for (const fit of fits) {
      expect(
        tidyTables(fit)
          .map(({ name }) => name)
          .join(),
      ).toMatch(/^mean,(?!.*scores).*eigenfunctions/);
      expect(report(fit)).toMatch(/<svg/);
      expect(report(fit)).not.toMatch(/NaN/);
    }
  });
});
