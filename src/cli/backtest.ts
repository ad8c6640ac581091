// `covaria backtest <estimator> FILE`: a subcommand for each matrix estimator, with its own flags.
import type { Command } from "commander";
import { backtest, backtestOptions } from "../applications/portfolio/backtest.js";
import { matrixMethods } from "../catalog/matrix-methods.js";
import type { Method } from "../catalog/method.js";
import type { Matrix, NamedMatrix } from "../data/matrix.js";
import { type OptionTable, pickOptions } from "../data/options.js";
import { kebabCase } from "../data/text.js";
import type { CovarianceFit } from "../matrix/covariance-fit.js";
import type { Flags } from "./flags.js";
import { addJob, exampleText, type Job } from "./methods.js";
import type { Output } from "./output.js";

export function addBacktest(program: Command, output: Output): void {
  const parent = program
    .command("backtest")
    .description("roll a minimum-variance portfolio through a history of returns")
    .addHelpText("after", exampleText(["backtest condreg returns.csv --window 60"]));
  for (const method of matrixMethods) addJob(parent, backtestOf(method), output);
}

function backtestOf(method: Method): Job {
  const entries = Object.entries(method.options).filter(([name]) => !(name in backtestOptions));
  const own: OptionTable = Object.fromEntries(entries);
  const { benchmark: _, ...shared } = backtestOptions;
  return {
    name: method.name,
    summary: method.summary,
    input: "matrix",
    columns: {
      benchmark: { help: "the returns behind alpha and beta (default: the assets' mean)" },
    },
    options: { ...shared, ...own },
    examples: [
      `backtest ${kebabCase(method.name)} returns.csv --window 60 --benchmark market --out results`,
    ],
    fit(data: NamedMatrix & { benchmark?: Float64Array }, flags: Flags) {
      const settings = pickOptions(own, flags);
      return backtest(data, {
        ...pickOptions(backtestOptions, flags),
        benchmark: data.benchmark,
        estimator: (rows: Matrix, tuning?: object) =>
          method.fit(rows, { ...settings, ...tuning }) as CovarianceFit,
      });
    },
  };
}
