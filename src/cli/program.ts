// The `covaria` command: one subcommand for each method in the catalogue.

import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { catalog } from "../catalog/catalog.js";
import type { InputShape } from "../catalog/method.js";
import { CovariaError } from "../data/errors.js";
import { inert } from "../io/inert.js";
import { addBacktest } from "./backtest.js";
import { EXIT, exitCodeOf } from "./errors.js";
import { addJob, exampleText, jobOf } from "./methods.js";
import type { Output } from "./output.js";
import { addPredict } from "./predict.js";
import { addWorker } from "./worker.js";

const GROUPS: Readonly<Record<InputShape, string>> = {
  matrix: "Covariance matrices:",
  curves: "Curves:",
  nested: "Curves within subjects:",
  joint: "Several curves, and scalars:",
};

const EXAMPLES = [
  "fpca visits.csv --report report.html",
  "estimate-covariance returns.xlsx --out results",
  "pace shard-*.csv --json > model.json",
  "pace --help",
];

/** Runs the command with these arguments, and returns its exit code. */
export async function runCommand(args: readonly string[], streams: Output): Promise<number> {
  // Ids and column names come from files, so nothing is printed as it is.
  const output: Output = {
    ...streams,
    out: (text) => streams.out(inert(text)),
    err: (text) => streams.err(inert(text)),
  };
  const program = new Command("covaria")
    .description("Covariance estimation and functional PCA.")
    .version(manifest.version)
    .addHelpText("after", exampleText(EXAMPLES))
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ writeOut: output.out, writeErr: output.err })
    .exitOverride();
  for (const method of catalog)
    addJob(program.commandsGroup(GROUPS[method.input]), jobOf(method), output);
  program.commandsGroup("Other commands:").helpCommand(true);
  addPredict(program, output);
  addBacktest(program, output);
  addWorker(program, output);
  try {
    await program.parseAsync(args, { from: "user" });
    return EXIT.success;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.badUsage;
    if (error instanceof CovariaError) {
      output.err(`error: ${error.message}\n`);
      return exitCodeOf(error);
    }
    output.err(`error: this is a bug in Covaria. Please report it.\n${(error as Error).stack}\n`);
    return EXIT.bug;
  }
}
