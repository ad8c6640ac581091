import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { curvesWithCovariates } from "../../bench/inference-designs.js";
import { hdLfpca, load, longitudinalInference, rowOf, toRows } from "../../src/index.js";
import { plots } from "../../src/plot/index.js";
import { run, scratch } from "../support/files.js";

const { path, file } = scratch();
const sample = curvesWithCovariates({ truth: "unspecified", subjects: 30, points: 11 });
const dates = Array.from(
  sample.visitTime,
  (time) => new Date(Date.UTC(2020, 0, 1 + Math.round(900 * time))),
);
const data = { ...sample, visitTime: dates };
const visitCells = (v) => [
  data.id[v],
  dates[v].toISOString().slice(0, 10),
  ...rowOf(data.covariates, v),
];
const wide = file("wide.csv", [
  ["id", "seen", "x1", "x2", ...data.t],
  ...toRows(data.y).map((row, v) => [...visitCells(v), ...row]),
]);
const long = file("long.csv", [
  ["id", "seen", "x1", "x2", "visit", "t", "y"],
  ...toRows(data.y).flatMap((row, v) => row.map((y, g) => [...visitCells(v), v, data.t[g], y])),
]);

async function output(...args) {
  const { code, out, err } = await run(...args);
  expect(code, err).toBe(0);
  return out;
}

function expectSoundPlots(fit, names) {
  const figures = plots(fit);
  expect(figures.map(({ name }) => name)).toEqual(expect.arrayContaining(names));
  for (const { svg, caption } of figures)
    expect(svg + caption).not.toMatch(/NaN|undefined|Infinity|⚠/);
}

test("hd-lfpca takes dates and covariates in either layout, and predicts its scores again", async () => {
  const flags = ["--visit-time", "seen", "--covariates", "x2", "--json", "--out", path("images")];
  const expected = hdLfpca({ ...data, covariates: toRows(data.covariates).map((row) => row[1]) });
  for (const source of [long, wide]) {
    const text = await output("hd-lfpca", source, ...flags);
    expect(load(text).fitted).toAgreeWith(expected.fitted, 1e-9);
    const cells = (csv) => csv.split(/[,\n]/).map(Number).filter(Number.isFinite);
    const predicted = await output(
      "predict",
      file("images.json", text),
      source,
      "--visit-time",
      "seen",
    );
    expect(cells(predicted)).toAgreeWith(
      cells(readFileSync(path("images/between-scores.csv"), "utf8")),
      1e-7,
    );
  }
  expect(readdirSync(path("images"))).toEqual(
    expect.arrayContaining(["between-eigenfunctions.csv", "term-variances.csv"]),
  );
  expectSoundPlots(expected, ["between-time", "between-covariates-0", "within-visit"]);
});

test("longitudinal-inference writes its tables, and predicts means for a file of covariates", async () => {
  const flags = "--visit-time seen --covariates x1,x2 --test both --draws 19 --json".split(" ");
  const text = await output("longitudinal-inference", wide, ...flags, "--out", path("effects"));
  const expected = longitudinalInference(data, { test: "both", draws: 19 });
  expect(load(text).summary()).toBe(expected.summary());
  expect(readdirSync(path("effects"))).toEqual(
    expect.arrayContaining([
      "coefficients.csv",
      "variances.csv",
      "subject-functions.csv",
      "tests.csv",
    ]),
  );
  const rows = file("rows.csv", [
    ["x2", "name", "x1"],
    [1, "a", 3],
  ]);
  const { curves } = JSON.parse(
    await output("predict", file("effects.json", text), rows, "--level", "0.9", "--json"),
  );
  expect(curves.map(({ upper }) => upper)).toAgreeWith(
    expected.predict({ covariates: [[3, 1]] }, { level: 0.9 }).bands.upper,
  );
  expectSoundPlots(expected, [
    "effect-intercept",
    "effect-x2",
    "eigenfunctions",
    "visit-correlation-1",
  ]);
});
