// Models that a release saved have to open whole in every later one. The files are never rewritten:
// SAVE_MODELS=1 adds only those of new kinds, or of a new format version.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { autoregressiveRows, denseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import { accumulators } from "../../src/catalog/accumulators.js";
import { models } from "../../src/catalog/models.js";
import { FORMAT_VERSION } from "../../src/data/saved.js";
import * as covaria from "../../src/index.js";
import { tidyTables } from "../../src/io/index.js";
import { inputShapes, samplesFor } from "./samples.js";
import { methodsTaking } from "./suite.js";

const FOLDER = "test/fixtures/saved";

const rows = covaria.toRows(autoregressiveRows(30, 4));
const [left, right] = [0, 2].map((first) => rows.map((row) => row.slice(first, first + 2)));
const response = rows.map(([a, b], i) => a - b + Math.sin(i));
const labels = rows.map((_, i) => (i % 2 ? "odd" : "even"));
const { t, y } = denseCurves(12, 16);
const nested = denseNested({ subjects: 8, visits: 2, points: 16 }).data;
const sparsifier = new covaria.Sparsifier(t, { scheme: "mask", size: 10 });

/** Each is saved in the middle of its first pass, and can be taken on from there with this data. */
const SHARDED = {
  paceMoments: [() => new covaria.PaceMoments({ grid: 9 }), { t, y }],
  faceMoments: [() => new covaria.FaceMoments({ knots: 5 }), { t, y }],
  mfpcaMoments: [() => new covaria.MfpcaMoments({ knots: 5 }), nested],
};

const makers = {
  ...Object.fromEntries(
    inputShapes
      .flatMap(methodsTaking)
      .flatMap(([name, method]) =>
        samplesFor(method).map((data, k) => [k ? `${name}-${k}` : name, () => method.run(data)]),
      ),
  ),
  ...Object.fromEntries(
    Object.entries(SHARDED).map(([name, [make, data]]) => [name, () => make().add(data)]),
  ),
  moments: () => new covaria.Moments().add(rows),
  "moments-folds": () => new covaria.Moments({ folds: 3 }).add(rows),
  "moments-window": () => new covaria.Moments({ window: 10 }).add(rows),
  "moments-halfLife": () => new covaria.Moments({ halfLife: 10 }).add(rows),
  sparsifiedMoments: () =>
    new covaria.SparsifiedMoments(sparsifier).add(sparsifier.encode(y, [...Array(y.rows).keys()])),
  backtest: () =>
    covaria.backtest(
      rows.map((row) => row.map((x) => x / 100)),
      { window: 12 },
    ),
  canonicalCorrelation: () => covaria.canonicalCorrelation(left, right),
  component: () => covaria.gaussianMixture(rows, 2).covariances[0],
  conditionalForecast: () => covaria.conditionalForecast(covaria.oas(rows), [0, 1]),
  covarianceLasso: () => covaria.covarianceLasso(rows, response),
  covarianceRidge: () => covaria.covarianceRidge(rows, response),
  feasibleGls: () =>
    covaria.feasibleGls(
      left.map((row) => row.map((x) => [1, x])),
      right,
    ),
  gaussianMixture: () => covaria.gaussianMixture(rows, 2),
  lda: () => covaria.lda(rows, labels),
  qda: () => covaria.qda(rows, labels),
};

const pathOf = (version, kind) => `${FOLDER}/v${version}/${kind}.json.gz`;

if (process.env.SAVE_MODELS) {
  mkdirSync(`${FOLDER}/v${FORMAT_VERSION}`, { recursive: true });
  for (const [kind, make] of Object.entries(makers)) {
    const path = pathOf(FORMAT_VERSION, kind);
    if (!existsSync(path)) writeFileSync(path, gzipSync(JSON.stringify(make())));
  }
}

test("every kind of model has a file in the current format", () => {
  const kinds = [...covaria.catalog, ...models, ...accumulators].map(({ name }) => name);
  expect(kinds.filter((kind) => !existsSync(pathOf(FORMAT_VERSION, kind)))).toEqual([]);
});

describe("format version 1", () => {
  const kinds = readdirSync(`${FOLDER}/v1`).map((file) => file.split(".")[0]);

  test.each(kinds)("%s opens whole, and works", (kind) => {
    const text = gunzipSync(readFileSync(pathOf(1, kind))).toString();
    const model = covaria.load(text);
    expect(JSON.parse(JSON.stringify(model))).toMatchObject(JSON.parse(text));
    if (SHARDED[kind]) {
      while (!model.endPass().isComplete) model.add(SHARDED[kind][1]);
    }
    const fit = model instanceof covaria.Fit ? model : model.fit();
    expect(fit.summary()).toContain(fit.method);
    expect(tidyTables(fit).flatMap((table) => [...table.rows()]).length).toBeGreaterThan(0);
  });
});
