import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { sparseNested } from "../../bench/nested-designs.js";
import { kebabCase } from "../../src/data/text.js";
import { catalog, condreg, load, pace, semiparametricCovariance, toRows } from "../../src/index.js";
import { methodsTaking } from "../catalog/suite.js";
import { csvOf, run, scratch } from "../support/files.js";

const { path, file } = scratch();
const tableOf = (data) => [
  Object.keys(data),
  ...Array.from(data.y, (_, j) => Object.values(data).map((column) => column[j])),
];
const cellsOf = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

const x = toRows(autoregressiveRows(30, 4));
const { id, t, y } = sparseCurves({ subjects: 40, points: [10, 16], gridSize: 21 });
const curves = { id, t, y };
const long = tableOf(curves).slice(1);
const nested = sparseNested({
  subjects: 12,
  visits: 3,
  points: 10,
  gridSize: 10,
  noiseDeviation: 0.5,
}).data;
const files = {
  matrix: file("matrix.csv", [["a", "b", "c", "d"], ...x]),
  curves: file("curves.csv", tableOf(curves)),
  nested: file("nested.csv", tableOf(nested)),
};
// A method whose profile adds to the data needs more than these files hold.
const methods = Object.keys(files)
  .flatMap(methodsTaking)
  .filter(([, { prepare }]) => !prepare);

test.each(methods)("%s fits a file, writes its tables, and predicts", async (name, { input }) => {
  const { code, out, err } = await run(
    kebabCase(name),
    files[input],
    "--json",
    "--out",
    path(name),
  );
  expect([code, err]).toEqual([0, expect.stringMatching(/^Read \d+ rows.*Wrote \d+ tables/s)]);
  const predicted = await run("predict", file(`${name}.json`, out), files[input]);
  expect(predicted.code).toBe(0);
  const [header, ...rows] = cellsOf(predicted.out);
  expect(rows.length).toBeGreaterThanOrEqual(12);
  expect(
    rows.every(
      (row) => row.length === header.length && Number.isFinite(Number.parseFloat(row.at(-1))),
    ),
  ).toBe(true);
});

test("every method's help has examples, whose flags it lists", async () => {
  for (const { name } of catalog) {
    const [flags, examples] = (await run(kebabCase(name), "--help")).out.split("Examples:");
    expect(examples).toContain(`covaria ${kebabCase(name)} `);
    for (const flag of examples.match(/--[\w-]+/g)) expect(flags).toContain(`${flag} `);
  }
});

test("flags give what the same options give in the library", async () => {
  const flags = "--candidates 2,5 --folds loo --no-center --columns b,d --json".split(" ");
  const expected = condreg(
    x.map(([, b, , d]) => [b, d]),
    { candidates: [2, 5], folds: "loo", center: false },
  );
  expect(load((await run("condreg", files.matrix, ...flags)).out).covariance).toEqual(
    expected.covariance,
  );

  const renamed = file("renamed.csv", [["who", "when", "what"], ...long]);
  const others = "--id who --time when --value what --bandwidth mean=0.1,covariance=gcv".split(" ");
  const fit = pace(curves, { bandwidth: { mean: 0.1, covariance: "gcv" } });
  expect(JSON.parse((await run("pace", renamed, ...others, "--json")).out)).toEqual(fit.toJSON());
  expect(await run("pace", renamed, ...others, "--quiet")).toEqual({
    code: 0,
    out: `${fit.summary()}\n`,
    err: "",
  });
});

test("a method's further columns have flags, and its predictions find them again", async () => {
  const dose = t.map((time, j) => Math.sin(j + time));
  const visits = file("doses.csv", tableOf({ ...curves, dose }));
  const data = {
    ...curves,
    covariates: { rows: dose.length, cols: 1, data: dose, columnNames: ["dose"] },
  };
  const fit = semiparametricCovariance(data);
  const { out } = await run("semiparametric-covariance", visits, "--covariates", "dose", "--json");
  expect(JSON.parse(out)).toEqual(fit.toJSON());
  const planned = file("planned.csv", [
    ["dose", "t", "id"],
    [2, 0.52, 3],
  ]);
  const { predictions } = JSON.parse(
    (await run("predict", file("doses.json", out), planned, "--json")).out,
  );
  expect(predictions[0].predicted).toAgreeWith(
    fit.predict({ id: [3], t: [0.52], covariates: [2] }).values,
  );
});

test("dates count from the fit's origin in summaries, tables and predictions", async () => {
  const rows = long.map(([subject, time, value]) => [
    subject,
    `2021-05-${10 + Math.round(20 * time)}`,
    value,
  ]);
  const dated = file("dated.csv", [["id", "date", "y"], ...rows]);
  expect((await run("pace", dated, "--out", path("dated"))).out).toMatch(
    /times 0 to 20\ntimes are days since 2021-05-10\n/,
  );
  expect(readFileSync(path("dated/mean.csv"), "utf8")).toMatch(/^time,date,mean\n0,2021-05-10,/);

  const { out } = await run("pace", dated, "--json");
  const late = file("late.csv", [
    ["id", "date", "y"],
    ["new", "2021-05-25", 1],
  ]);
  const predicted = await run(
    "predict",
    file("dated.json", out),
    late,
    "--table",
    "curves",
    "--times",
    "3",
  );
  const expected = load(out).predict({ id: ["new"], t: [15], y: [1] }, { times: [3] });
  expect(cellsOf(predicted.out)[1].slice(0, 4)).toEqual([
    "new",
    "3",
    "2021-05-13",
    String(expected.curves.data[0]),
  ]);
});

test("each kind of failure has its exit code, and its cause on standard error", async () => {
  const gap = file("gap.csv", "a,b\n1,2\n\n3,\n4,5\n");
  const cases = [
    [1, /Line 3, column "b".*"x"/, "covariance", file("text.csv", "a,b\n1,2\n3,x\n4,5\n")],
    [1, /error: Line 4, column "b" is missing.*--missing drop/, "covariance", gap],
    [1, /not a saved model/, "predict", files.matrix, files.matrix],
    [2, /--kappa must be a number ≥ 1/, "condreg", files.matrix, "--kappa", "0.5"],
    [2, /Did you mean --kappa/, "condreg", files.matrix, "--kapa", "2"],
    [2, /Did you mean condreg/, "condrag", files.matrix],
    [2, /Did you mean "y"/, "pace", files.curves, "--value", "yy"],
    [3, /absent\.csv cannot be read/, "covariance", path("absent.csv")],
  ];
  for (const [code, pattern, ...args] of cases) {
    expect(await run(...args)).toEqual({ code, out: "", err: expect.stringMatching(pattern) });
  }
  expect(await run("covariance", files.matrix, "--out", gap)).toMatchObject({
    code: 3,
    out: expect.stringMatching(/30 rows/),
  });
});

test("names cannot steer the terminal, and JSON still holds them", async () => {
  const names = ["\x1b[2Ja", "b\x9b\u202e", "=c", "d"];
  const hostile = file("hostile.csv", [names, ...x]);
  const { out, err } = await run("covariance", hostile, "--json", "--out", path("hostile"));
  const table = readFileSync(path("hostile/variables.csv"), "utf8");
  expect(`${out}${err}${table}`.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  expect([load(out).columnNames, cellsOf(table)[3][0]]).toEqual([names, "'=c"]);
});

test("the built command reads standard input and writes a report, with no progress in a pipe", () => {
  const args = ["dist/cli.js", "pace", "--report", path("report.html")];
  const { stdout, stderr } = spawnSync(process.execPath, args, {
    input: csvOf(tableOf(curves)),
    encoding: "utf8",
  });
  expect([stdout, stderr]).toEqual([
    `${pace(curves).summary()}\n`,
    expect.stringMatching(/^Read [^\r]*$/),
  ]);
  expect(readFileSync(path("report.html"), "utf8")).toMatch(/^<!doctype html>.*<svg/s);
});

test("progress is drawn while the main thread is busy, and then cleared", async () => {
  const contents = `
    import { during } from "./src/cli/progress.ts";
    await during({ ticker: new URL(${JSON.stringify(new URL("../../dist/ticker.js", import.meta.url))}) }, "Busy", (report) => {
      report(0.5);
      for (const end = Date.now() + 20_000; Date.now() < end && readFileSync(${JSON.stringify(path("screen"))}).length === 0; );
    });
    import { readFileSync } from "node:fs";`;
  buildSync({
    stdin: { contents, resolveDir: "." },
    bundle: true,
    platform: "node",
    format: "esm",
    outfile: path("busy.mjs"),
  });
  const screen = openSync(path("screen"), "a");
  spawnSync(process.execPath, [path("busy.mjs")], { stdio: ["ignore", "ignore", screen] });
  closeSync(screen);
  const frames = readFileSync(path("screen"), "utf8").split("\r\x1b[K");
  expect([frames[1], frames.at(-1)]).toEqual([
    expect.stringMatching(/^Busy \[#{10}-{10}\] 50% [\d.]+ s$/),
    "",
  ]);
});
