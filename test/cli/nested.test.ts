import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { denseNested, sparseNested } from "../../bench/nested-designs.js";
import { runCommand } from "../../src/cli/program.js";
import { load, mfpca, sparseMfpca, toRows } from "../../src/index.js";

const folder = mkdtempSync(join(tmpdir(), "covaria-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name, rows) {
  writeFileSync(join(folder, name), rows.map((row) => `${row.join(",")}\n`).join(""));
  return join(folder, name);
}

async function output(...args) {
  const [out, err] = [[], []];
  const code = await runCommand(args, {
    out: (text) => void out.push(text),
    err: (text) => void err.push(text),
  });
  expect(code, err.join("")).toBe(0);
  return out.join("");
}

const dense = denseNested({ subjects: 12, visits: 2, points: 11 }).data;
const wide = file("wide.csv", [
  ["who", "night", ...dense.t],
  ...toRows(dense.y).map((row, v) => [
    `s${dense.id[v]}`,
    ["Mon", "Tue"][dense.visit[v] - 1],
    ...row,
  ]),
]);
const sparse = sparseNested({ subjects: 30, visits: 2, points: 4 }).data;
const long = file("long.csv", [
  ["id", "visit", "t", "y"],
  ...Array.from(sparse.y, (y, j) => [sparse.id[j], sparse.visit[j], sparse.t[j], y]),
]);

test("wide and long files give the library's fits", async () => {
  const flags = [
    "--id",
    "who",
    "--visit",
    "night",
    "--components",
    "between=2,within=1",
    "--no-two-way",
  ];
  const fit = load(await output("mfpca", wide, ...flags, "--json"));
  expect(fit.fitted).toAgreeWith(
    mfpca(dense, { components: { between: 2, within: 1 }, twoWay: false }).fitted,
  );
  expect(fit.visits.visit.slice(0, 2)).toEqual(["Mon", "Tue"]);
  const other = load(await output("sparse-mfpca", long, "--components", "aic", "--json"));
  expect(other.fitted).toAgreeWith(sparseMfpca(sparse, { components: "aic" }).fitted);
});

test("both levels get tables, and a saved model predicts them again", async () => {
  const [results, model] = [join(folder, "results"), join(folder, "model.json")];
  writeFileSync(model, await output("mfpca", long, "--out", results, "--json"));
  expect(readdirSync(results)).toEqual(
    expect.arrayContaining(["between-eigenfunctions.csv", "visit-shifts.csv", "fitted.csv"]),
  );
  const predicted = await output("predict", model, long, "--table", "within-scores");
  expect(predicted).toBe(readFileSync(join(results, "within-scores.csv"), "utf8"));
});
