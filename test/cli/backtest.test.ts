import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { runCommand } from "../../src/cli/program.js";
import { backtest, condreg, load, logMe } from "../../src/index.js";
import { fixture } from "../support/dense.js";

const { returns } = fixture("applications").portfolio;
const folder = mkdtempSync(join(tmpdir(), "covaria-backtest-"));
const file = join(folder, "returns.csv");
writeFileSync(file, [[..."abcdefghm"], ...returns].join("\n"));
afterAll(() => rmSync(folder, { recursive: true }));

async function run(estimator, flags) {
  const result = { out: "", err: "" };
  const append = (name) => (text) => {
    result[name] += text;
  };
  const args = ["backtest", estimator, file, ...flags.split(" ")];
  const code = await runCommand(args, { out: append("out"), err: append("err") });
  return { code, ...result };
}

test("hands each flag to the backtest or to its estimator", async () => {
  const { out } = await run(
    "condreg",
    "--kappa 3 --window 15 --cost 0.003 --long-only --benchmark m --json",
  );
  const expected = backtest(
    returns.map((row) => row.slice(0, 8)),
    {
      estimator: (rows) => condreg(rows, { kappa: 3 }),
      window: 15,
      cost: 0.003,
      longOnly: true,
      benchmark: returns.map((row) => row[8]),
    },
  );
  expect(load(out).toJSON()).toEqual(expected.toJSON());
});

test("prints the summary of a run with a validation window", async () => {
  const { code, out } = await run("log-me", "--validation-window 8");
  expect([code, out]).toEqual([
    0,
    `${backtest(returns, { estimator: logMe, validationWindow: 8 }).summary()}\n`,
  ]);
});

test("tells bad usage from bad data", async () => {
  expect(await run("ledoit-wolf", "--kappa 3")).toMatchObject({
    code: 2,
    err: expect.stringMatching(/kappa/),
  });
  expect(await run("covariance", "--window 5")).toMatchObject({
    code: 1,
    err: expect.stringMatching(/singular/),
  });
});
