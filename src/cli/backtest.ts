// `covaria backtest <estimator> FILE`: a subcommand for each matrix estimator, with its own flags.
import type { Command } from "commander";
import { backtest, backtestOptions } from "../applications/portfolio/backtest.js";
import { matrixMethods } from "../catalog/matrix-methods.js";
import type { Method } from "../catalog/method.js";
import type { Fit } from "../data/fit.js";
import type { Matrix } from "../data/matrix.js";
import { type OptionTable, pickOptions } from "../data/options.js";
import { readCsv } from "../io/csv.js";
import { type Table, tableToMatrix } from "../io/table.js";
import type { CovarianceFit } from "../matrix/covariance-fit.js";
import { flagsOf, kebabCase } from "./flags.js";

type Flags = Record<string, unknown>;

export function addBacktest(program: Command, print: (fit: Fit, flags: Flags) => void): void {
  const parent = program
    .command("backtest")
    .description("roll a minimum-variance portfolio through a history of returns");
  for (const method of matrixMethods) {
    const entries = Object.entries(method.options).filter(([name]) => !(name in backtestOptions));
    const own: OptionTable = Object.fromEntries(entries);
    const command = parent
      .command(kebabCase(method.name))
      .description(method.summary)
      .argument("<file>", "a CSV file of simple returns, a row for each period in order")
      .option("--json", "print the saved record in place of the summary")
      .option("--columns <names>", "the assets, with commas (default: all but the benchmark)")
      .option(
        "--benchmark <column>",
        "the returns behind alpha and beta (default: the assets' mean)",
      );
    for (const flag of flagsOf({ ...backtestOptions, ...own })) command.addOption(flag);
    command.action(async (file: string, flags: Flags) => {
      print(runBacktest(await readCsv(file), method, pickOptions(own, flags), flags), flags);
    });
  }
}

function runBacktest(table: Table, method: Method, settings: object, flags: Flags): Fit {
  const { columns, benchmark } = flags as { columns?: string; benchmark?: string };
  const assets = columns?.split(",") ?? table.names.filter((name) => name !== benchmark);
  return backtest(tableToMatrix(table, assets), {
    ...pickOptions(backtestOptions, flags),
    benchmark: benchmark === undefined ? undefined : tableToMatrix(table, [benchmark]).data,
    estimator: (rows: Matrix, tuning?: object) =>
      method.fit(rows, { ...settings, ...tuning }) as CovarianceFit,
  });
}
