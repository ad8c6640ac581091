import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseCurves } from "../../bench/designs.js";
import { spatialGain } from "../../src/functional/sparsified/scaling.js";
import {
  gaussianMixture,
  load,
  maskingError,
  purity,
  SparsifiedMoments,
  Sparsifier,
  sparsifiedCovariance,
  splineBasis,
  toRows,
} from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  columnMeans,
  dot,
  inverse,
  leastSquares,
  matmul,
  minusRow,
  plus,
  scaled,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";

const { t, y } = denseCurves(30, 24);
const [rows, ids] = [toRows(y), times(30, (i) => i)];
const sample = scatter(rows, 30);

describe("masks", () => {
  test("over all 64 masks, the published estimator is biased and the corrected ones are not", () => {
    // The third time is a constant 0, since a grid needs three.
    const x = [
      [1, 2, 0],
      [3, -1, 0],
      [-1, 5, 0],
    ];
    const sparsifier = new Sparsifier([0, 1, 2], { scheme: "mask", size: 1.5 });
    const all = (options) =>
      times(64, (bits) => {
        const messages = x.map((row, id) => {
          const indices = [0, 1].filter((j) => (bits >> (2 * id + j)) & 1);
          return { id, indices, values: indices.map((j) => row[j]) };
        });
        try {
          const { data } = sparsifiedCovariance({ sparsifier, messages }, options).rawCovariance;
          return [data[0], data[1], data[3], data[4]];
        } catch (error) {
          // Nothing but zeros was sent, so the estimate is zero.
          expect(error.message).toMatch(/no variation/);
          return [0, 0, 0, 0];
        }
      });
    const target = [8 / 3, -4, -4, 6];
    const centred = all({ mean: [1, 2, 0] });
    expect(columnMeans(all({ estimator: "plain" }))).toAgreeWith([46 / 9, -4, -4, 38 / 3]);
    expect(columnMeans(all({ estimator: "unbiased" }))).toAgreeWith(target);
    expect(columnMeans(centred)).toAgreeWith(target);
    const squares = centred.map((g) => total(g.map((entry, k) => (entry - target[k]) ** 2)));
    expect([total(squares) / 64, maskingError(x, { size: 1.5 })]).toAgreeWith([626 / 9, 626 / 9]);
  });

  test.each(["corrected", "unbiased", "plain", "spatial"])(
    "%s is the sample covariance when all is kept",
    (estimator) => {
      expect(
        sparsifiedCovariance({ t, y }, { scheme: "mask", size: 24, estimator }).rawCovariance,
      ).toAgreeWith(sample, 1e-11);
    },
  );

  test("the spatial estimator follows its formula under each scaling", () => {
    const sent = new Sparsifier(t, { scheme: "mask", size: 8 }).encode(y, ids);
    const h = sent.map(({ indices }, i) => rows[i].map((x, j) => (indices.includes(j) ? x : 0)));
    const ratioOf = (vectors, power) => {
      const gram = matmul(vectors, transpose(vectors));
      return (
        total(gram.flat().map((g) => g ** power)) / total(gram.map((row, i) => row[i] ** power)) - 1
      );
    };
    const [first, second] = [
      ratioOf(rows, 1),
      ratioOf(
        plus(
          rows,
          rows.map(() => columnMeans(rows)),
          -1,
        ),
        2,
      ),
    ];
    const shapes = {
      average: (u) => Math.sqrt(1 + 15 * u * u),
      optimal: (u) => Math.sqrt(1 + second * u * u),
      mean: (u) => 1 + first * u,
    };
    for (const [scaling, shape] of Object.entries(shapes)) {
      let [chance, expected] = [(2 / 3) ** 29, 0];
      for (let r = 0; r < 30; chance *= (29 - r) / ++r / 2) expected += chance / shape(r / 29);
      const g = transpose(h).map(
        (column) => 3 / expected / shape((column.filter(Boolean).length - 1) / 29),
      );
      const fit = sparsifiedCovariance(
        { t, y },
        { scheme: "mask", size: 8, estimator: "spatial", scaling },
      );
      expect(fit.covariance).toAgreeWith(
        scatter(
          h.map((row) => row.map((x, j) => x * g[j])),
          30,
        ),
        1e-9,
      );
    }
    expect(spatialGain(5, 0.3, { scaling: (r) => r })(1)).toAgreeWith(5 / (1 - 0.7 ** 5));
    const flat = maskingError(y, { size: 8, estimator: "spatial", scaling: () => 4 });
    expect(flat).toAgreeWith(maskingError(y, { size: 8, estimator: "plain" }), 1e-9);
  });

  test.each(["corrected", "plain"])(
    "a long grid gets the same %s components without its matrix",
    (estimator) => {
      const long = denseCurves(60, 410);
      const sparsifier = new Sparsifier(long.t, { scheme: "mask" });
      const messages = sparsifier.encode(
        long.y,
        times(60, (i) => `node ${i}`),
      );
      const options = { estimator, components: 3 };
      const [lean, dense] = [
        sparsifiedCovariance({ sparsifier, messages }, options),
        new SparsifiedMoments(sparsifier).add(messages).fit(options),
      ];
      expect(total(messages.map(({ values }) => values.length)) / 60).toAgreeWith(
        sparsifier.size,
        0.05,
      );
      expect(lean.rawCovariance).toBeUndefined();
      expect([lean.eigenfunctions, lean.eigenvalues, lean.explained]).toAgreeWith(
        [dense.eigenfunctions, dense.eigenvalues, dense.explained],
        1e-9,
      );
    },
  );
});

describe("splines", () => {
  test("project the sample covariance, and their messages give the scores of the whole curves", () => {
    const b = toRows(splineBasis({ knots: 5 }).design(t));
    const projector = matmul(b, inverse(matmul(transpose(b), b)), transpose(b));
    const fit = sparsifiedCovariance({ t, y }, { size: 8 });
    expect(fit.covariance).toAgreeWith(matmul(projector, sample, projector), 1e-9);
    expect([total(fit.explained) >= 0.95, total(fit.explained.slice(0, -1)) >= 0.95]).toEqual([
      true,
      false,
    ]);
    const sparsifier = new Sparsifier(t, { size: 8 });
    const messages = JSON.parse(JSON.stringify(sparsifier.encode(y, ids)));
    expect(sparsifiedCovariance({ sparsifier, messages }).scores).toAgreeWith(fit.scores, 1e-9);
    const spatial = (counts) =>
      sparsifiedCovariance({ t, y }, { size: 8, estimator: "spatial", counts }).covariance;
    expect(spatial(times(24, () => 30))).toAgreeWith(fit.covariance, 1e-9);
    const gain = spatialGain(30, 0.5, {})(15) / 2;
    expect(spatial(times(24, () => 15))).toAgreeWith(
      scaled(toRows(fit.covariance), gain * gain),
      1e-9,
    );
  });

  test("take their size from the rule, or from AIC", () => {
    const grid = times(200, (j) => j / 199);
    expect([new Sparsifier(grid, { scheme: "mask" }).size, new Sparsifier(grid).size]).toEqual([
      46, 50,
    ]);
    const b = toRows(splineBasis({ knots: 4 }).design(grid));
    const exact = { t: grid, y: build(9, 200, (i, j) => dot(b[j], rows[i])) };
    expect(sparsifiedCovariance(exact, { size: "aic" }).tuning.size).toEqual({
      value: 7,
      rule: "aic",
    });
    expect(warningCodes(sparsifiedCovariance(exact, { size: "aic", maxSize: 7 }))).toContain(
      "SEARCH_AT_BOUNDARY",
    );
  });
});

describe.each(["spline", "mask"])("messages of a %s", (scheme) => {
  const sparsifier = new Sparsifier(t, { scheme, size: 10 });
  const messages = sparsifier.encode(
    rows.map((row) => row.map((x) => x + 1e6)),
    ids,
  );

  test("merge in any split, through JSON, to the fit of them all", () => {
    const whole = sparsifiedCovariance({ sparsifier, messages });
    const shard = (part) =>
      load(
        JSON.stringify(new SparsifiedMoments(sparsifier).add(part.slice(0, 1)).add(part.slice(1))),
      );
    fc.assert(
      fc.property(fc.nat(30), (cut) => {
        const fit = load(
          shard(messages.slice(0, cut))
            .merge(shard(messages.slice(cut)))
            .fit()
            .toJSON(),
        );
        expect([fit.covariance, fit.noiseVariance]).toAgreeWith(
          [whole.covariance, whole.noiseVariance],
          1e-8,
        );
        expect(fit.predictScores({ t, y }).scores).toAgreeWith(
          whole.predictScores({ t, y }).scores,
          1e-6,
        );
      }),
      { numRuns: 8 },
    );
  });

  test("are refused by number when they do not fit", () => {
    const moments = new SparsifiedMoments(sparsifier);
    expect(() => moments.add([messages[0], { id: 1, values: [1], indices: [24] }])).toFailWith(
      "INVALID_INPUT",
      /Message 1/,
    );
    expect(() => moments.fit()).toFailWith("INSUFFICIENT_DATA");
    expect(() =>
      moments.merge(new SparsifiedMoments(new Sparsifier(t, { scheme, size: 9 }))),
    ).toFailWith("INVALID_INPUT", /size/);
    expect(() => new Sparsifier(t, { scheme, size: 25 })).toFailWith("INVALID_OPTION", /size/);
  });

  test("give scores that a Gaussian mixture sorts into the true groups", () => {
    const curves = toRows(denseCurves(90, 60).y).map((row, i) => row.map((x) => x + 5 * (i % 3)));
    const { scores } = sparsifiedCovariance({ y: curves }, { scheme, components: 2 });
    expect(
      purity(
        gaussianMixture(scores, 3, { lambda: 1 }).labels,
        times(90, (i) => i % 3),
      ),
    ).toBeGreaterThan(0.95);
  });
});

describe("means and errors", () => {
  const sparsifier = new Sparsifier(t, { scheme: "mask", size: 8 });
  const messages = sparsifier.encode(y, ids);
  const kept = times(24, (j) => ids.filter((i) => messages[i].indices.includes(j)));
  const sums = kept.map((nodes, j) => total(nodes.map((i) => rows[i][j])));

  test("each estimator has its own mean", () => {
    const meanBy = (options) => sparsifiedCovariance({ sparsifier, messages }, options).mean;
    expect(meanBy({})).toAgreeWith(sums.map((sum, j) => sum / kept[j].length));
    expect(meanBy({ estimator: "plain" })).toAgreeWith(sums.map((sum) => (3 * sum) / 30));
    // T(r) = r gives β̄ = n/(1 − (1 − π)ⁿ), and a ratio of n − 1 is that T.
    const averages = sums.map((sum, j) => sum / kept[j].length / (1 - (2 / 3) ** 30));
    expect(meanBy({ estimator: "spatial", scaling: "mean", ratio: 29 })).toAgreeWith(
      averages,
      1e-11,
    );
    const b = toRows(splineBasis({ knots: 6, degree: 2 }).design(t));
    expect(sparsifiedCovariance({ t, y }, { size: 8, degree: 2 }).mean).toAgreeWith(
      apply(
        b,
        leastSquares(
          b,
          columnMeans(rows),
          times(24, () => 1),
        ),
      ),
      1e-10,
    );
  });

  test("a node's mask follows from the seed and its id alone", () => {
    const encode = (seed) =>
      new Sparsifier(t, { scheme: "mask", size: 8, seed }).encode([rows[7]], [7]);
    expect(encode(1)).toEqual([messages[7]]);
    expect(encode(2)[0].indices).not.toEqual(messages[7].indices);
  });

  test("the approximate errors are the paper's Theorems 1 and 2", () => {
    const z = minusRow(rows, columnMeans(rows));
    const gram = matmul(z, transpose(z));
    const own = total(gram.map((row, i) => row[i] ** 2));
    const cross = dot(gram.flat(), gram.flat()) - own;
    expect(maskingError(y, { size: 8, estimator: "plain" })).toAgreeWith((8 * own) / 900);
    // The mean of T(r)^−power over r = given + Binomial(30 − given, ⅓).
    const expected = (given, power) => {
      let [chance, sum] = [(2 / 3) ** (30 - given), 0];
      for (let r = given; r <= 30; r++) {
        sum += chance * (1 + 15 * ((r - 1) / 29) ** 2) ** (-power / 2);
        chance *= (30 - r) / (r - given + 1) / 2;
      }
      return sum;
    };
    const beta = 3 / expected(1, 1);
    const [alone, paired] = [1, 2].map((given) => (beta ** 2 / 3 ** given) * expected(given, 2));
    expect(maskingError(y, { size: 8, estimator: "spatial" })).toAgreeWith(
      ((alone ** 2 - 1) * own + (paired ** 2 - 1) * cross) / 900,
      1e-10,
    );
  });
});
