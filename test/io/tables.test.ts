import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import {
  backtest,
  canonicalCorrelation,
  columnOf,
  conditionalForecast,
  covariance,
  covarianceRidge,
  graphicalLasso,
  lda,
  pace,
  toRows,
} from "../../src/index.js";
import { predictFrom, tidyTables, toCsv } from "../../src/io/index.js";
import { writeTables } from "../../src/io/node.js";
import { csvOf, refusal, scratch } from "../support/files.js";

const x = { ...autoregressiveRows(30, 3), columnNames: ["a", "b", "c"] };
const rows = toRows(x);
const byName = (tables) =>
  Object.fromEntries(
    tables.map((table) => {
      const cells = [...table.rows()];
      expect(cells.length).toBe(table.rowCount);
      return [
        table.name,
        Object.fromEntries(table.header.map((name, j) => [name, cells.map((row) => row[j])])),
      ];
    }),
  );
const predicted = async (fit, table, options) =>
  byName((await predictFrom(new Blob([csvOf(table)]), fit, options)).tables);

test("a covariance has a row for each pair, and a graph one for each edge", () => {
  const fit = graphicalLasso(x, { lambda: 0.1 });
  const tables = byName(tidyTables(fit));
  expect(tables.covariance).toMatchObject({
    variable1: [..."aaabbbccc"],
    variable2: [..."abcabcabc"],
    covariance: [...fit.covariance.data],
    precision: [...fit.precision.data],
  });
  expect(tables.eigenvectors.pc2).toEqual([...columnOf(fit.eigenvectors, 1)]);
  expect(tables.edges.partial_correlation[0]).toBe(fit.partialCorrelation.data[1]);
  expect(tables.tuning).toEqual({ parameter: ["lambda"], value: [0.1], rule: ["given"] });
});

test("curves have a row for each subject and time, with its date", () => {
  const fit = pace(sparseCurves({ subjects: 20, points: [8, 11], gridSize: 11 }), {
    grid: [0, 0.5, 1],
  });
  const { fitted } = byName(tidyTables(fit, { timeAxis: { origin: "2020-02-29", unit: "day" } }));
  expect(fitted.fitted).toEqual([...fit.fitted.data]);
  expect(fitted.id.slice(2, 4)).toEqual(fit.ids.slice(0, 2));
  expect(fitted.date.slice(3, 6)).toEqual(["2020-02-29", "2020-02-29T12:00:00Z", "2020-03-01"]);
});

test("a backtest's rows keep their labels", () => {
  const fit = backtest(
    rows.map((row) => row.map((value) => value / 100)),
    { estimator: covariance, window: 10 },
  );
  const rowLabels = rows.map((_, i) => `week ${i + 1}`);
  const { wealth, weights } = byName(
    tidyTables(fit, { rowLabels, chosen: { columns: x.columnNames } }),
  );
  expect(wealth).toMatchObject({ label: rowLabels.slice(10), wealth: [...fit.wealth] });
  expect([weights.asset[1], weights.weight[1]]).toEqual(["b", fit.holdings[0].weights[1]]);
});

test("any other fit gives its vectors and matrices", () => {
  const fit = canonicalCorrelation(rows, toRows(autoregressiveRows(30, 2, 5)), {
    lambdaX: 1,
    lambdaY: 1,
  });
  const tables = byName(tidyTables(fit));
  expect(tables.correlations.value).toEqual([...fit.correlations]);
  expect(tables["y-scores"].column2).toEqual([...columnOf(fit.y.scores, 1)]);
});

test("a covariance scores rows, whose columns it finds by name", async () => {
  const fit = covariance(x);
  const { predictions } = await predicted(fit, [
    ["C", "other", "a", "b"],
    ...rows.map(([a, b, c]) => [c, 9, a, b]),
  ]);
  expect(predictions.squared_distance).toEqual([...fit.mahalanobis(x)]);
  expect(predictions.log_likelihood[3]).toAgreeWith(fit.logLikelihood(rows[3]));
  expect(await refusal(predicted(fit, [x.columnNames, [1, "NA", 3]]))).toMatch(
    /line 2, column "b" is missing/,
  );
  expect(await refusal(predicted(fit, [x.columnNames, [1, 2, 3]], { level: 0.9 }))).toMatch(
    /--level does not apply/,
  );
});

test("the applications predict from a file as they do from rows", async () => {
  const table = [x.columnNames, ...rows];
  const classifier = lda(
    rows,
    rows.map(([a]) => (a > 0 ? "up" : "down")),
  );
  expect((await predicted(classifier, table)).predictions.class).toEqual(classifier.predict(rows));
  const ridge = covarianceRidge(rows, columnOf(x, 0), { lambda: 1 });
  expect((await predicted(ridge, table)).predictions.predicted).toEqual([...ridge.predict(rows)]);
  const pairs = canonicalCorrelation(autoregressiveRows(30, 2, 5), rows, {
    lambdaX: 1,
    lambdaY: 1,
  });
  expect((await predicted(pairs, table, { block: "y" })).predictions.score1).toEqual([
    ...columnOf(pairs.predict(rows, "y"), 0),
  ]);
  const forecast = conditionalForecast(covariance(x), [1]);
  expect((await predicted(forecast, table, { columns: ["b"] })).predictions.target2[0]).toAgreeWith(
    forecast.predict([rows[0][1]])[1],
  );
  expect(await refusal(predicted(forecast, table))).toMatch(/takes 1 column, but the file has 3/);
});

test("text is inert in CSV", () => {
  const cells = [
    "=1+1",
    "+a",
    "-b",
    "@c",
    " =d",
    "\t=e",
    "f;=g",
    'h"i',
    "\x1b[2Jj",
    -1,
    Number.NaN,
  ];
  expect(toCsv({ header: ["=x"], rows: () => cells.map((cell) => [cell]) }).split("\n")).toEqual([
    "'=x",
    "'=1+1",
    "'+a",
    "'-b",
    "'@c",
    "' =d",
    "'\\u0009=e",
    '"f;=g"',
    '"h""i"',
    "\\u001b[2Jj",
    "-1",
    "",
    "",
  ]);
});

const { path } = scratch();

test("a failure while writing leaves the earlier tables as they were", async () => {
  const table = (name, rows) => ({ name, header: ["x"], rows });
  await writeTables(path("out"), [table("a", () => [[1]])]);
  const failing = table("b", () => {
    throw new Error("no rows");
  });
  await expect(writeTables(path("out"), [table("a", () => [[2]]), failing])).rejects.toThrow(
    "no rows",
  );
  expect([readdirSync(path("out")), readFileSync(path("out/a.csv"), "utf8")]).toEqual([
    ["a.csv"],
    "x\n1\n",
  ]);
});
