import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { runCommand } from "../../src/cli/program.js";
import { kebabCase } from "../../src/data/text.js";
import { catalog, condreg, load, pace, toRows } from "../../src/index.js";

const folder = mkdtempSync(join(tmpdir(), "covaria-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name, rows) {
  writeFileSync(join(folder, name), rows.map((row) => `${row.join(",")}\n`).join(""));
  return join(folder, name);
}

async function run(...args) {
  const text = { out: "", err: "" };
  const append = (stream) => (chunk) => {
    text[stream] += chunk;
  };
  const code = await runCommand(args, { out: append("out"), err: append("err") });
  return { code, ...text };
}

const x = toRows(autoregressiveRows(30, 4));
const curves = sparseCurves({ subjects: 40, points: [10, 16], gridSize: 21 });
const long = Array.from(curves.y, (y, j) => [curves.id[j], curves.t[j], y]);
const files = {
  matrix: file("matrix.csv", [["a", "b", "c", "d"], ...x]),
  curves: file("curves.csv", [["id", "t", "y"], ...long]),
};

test.each(catalog.filter(({ input }) => input in files))(
  "$name runs on a CSV file",
  async ({ name, input }) => {
    const summary = await run(kebabCase(name), files[input]);
    expect(summary.code).toBe(0);
    expect(`${load((await run(kebabCase(name), files[input], "--json")).out).summary()}\n`).toBe(
      summary.out,
    );
  },
);

test("flags give what the same options give in the library", async () => {
  const flags = [
    "--candidates",
    "2,5",
    "--folds",
    "loo",
    "--no-center",
    "--columns",
    "b,d",
    "--json",
  ];
  const expected = condreg(
    x.map(([, b, , d]) => [b, d]),
    { candidates: [2, 5], folds: "loo", center: false },
  );
  expect(load((await run("condreg", files.matrix, ...flags)).out).covariance).toEqual(
    expected.covariance,
  );

  const renamed = file("renamed.csv", [["who", "when", "what"], ...long]);
  const columns = ["--id", "who", "--time", "when", "--value", "what"];
  const { out } = await run(
    "pace",
    renamed,
    ...columns,
    "--bandwidth",
    "mean=0.1,covariance=gcv",
    "--json",
  );
  expect(JSON.parse(out)).toEqual(
    pace(curves, { bandwidth: { mean: 0.1, covariance: "gcv" } }).toJSON(),
  );
});

test("bad data exit with 1 and bad usage with 2, with the cause on standard error", async () => {
  const cases = [
    [
      1,
      /Line 3, column "b".*"x"/,
      "covariance",
      file("text.csv", [
        ["a", "b"],
        [1, 2],
        [3, "x"],
        [4, 5],
      ]),
    ],
    [3, /absent\.csv/, "covariance", join(folder, "absent.csv")],
    [2, /kappa must be a number ≥ 1/, "condreg", files.matrix, "--kappa", "0.5"],
    [2, /--kappa/, "condreg", files.matrix, "--kapa", "2"],
  ];
  for (const [code, pattern, ...args] of cases) {
    expect(await run(...args)).toEqual({ code, out: "", err: expect.stringMatching(pattern) });
  }
});

test("the built command summarises the example data", () => {
  const args = [
    "dist/cli.js",
    "pace",
    "examples/data/medfly.csv",
    "--id",
    "fly",
    "--time",
    "day",
    "--value",
    "eggs",
  ];
  expect(execFileSync(process.execPath, args, { encoding: "utf8" })).toMatch(
    /789 subjects, 19725 observations/,
  );
});
