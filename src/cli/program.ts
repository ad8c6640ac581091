// The `covaria` command: one subcommand for each method in the catalogue.
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { catalog } from "../catalog/catalog.js";
import type { Method } from "../catalog/method.js";
import { CovariaError } from "../data/errors.js";
import type { Fit } from "../data/fit.js";
import { pickOptions } from "../data/options.js";
import { readCsv } from "../io/csv.js";
import { addBacktest } from "./backtest.js";
import { flagsOf, kebabCase } from "./flags.js";
import { inputReaders } from "./inputs.js";

/** Results go to `out`, and messages to `err`. */
export interface Output {
  out(text: string): void;
  err(text: string): void;
}

const EXIT = { success: 0, badData: 1, badUsage: 2 };

/** Runs the command with these arguments, and returns its exit code. */
export async function runCommand(args: readonly string[], output: Output): Promise<number> {
  const program = new Command("covaria")
    .description("Covariance estimation and functional PCA.")
    .version(manifest.version)
    .configureOutput({ writeOut: output.out, writeErr: output.err })
    .exitOverride();
  for (const method of catalog) addMethod(program, method, output);
  addBacktest(program, (fit, flags) => print(fit, flags, output));
  try {
    await program.parseAsync(args, { from: "user" });
    return EXIT.success;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.badUsage;
    if (!(error instanceof CovariaError)) throw error;
    output.err(`error: ${error.message}\n`);
    return error.code === "INVALID_OPTION" ? EXIT.badUsage : EXIT.badData;
  }
}

function addMethod(program: Command, method: Method, output: Output): void {
  const reader = inputReaders[method.input];
  const command = program
    .command(kebabCase(method.name))
    .description(method.summary)
    .argument("<file>", "a CSV file with a header row")
    .option("--json", "print the saved model in place of the summary");
  for (const flag of [...reader.flags(), ...flagsOf(method.options)]) command.addOption(flag);

  command.action(async (file: string, flags: Record<string, unknown>) => {
    const data = reader.read(await readCsv(file), flags);
    const fit = method.fit(data, pickOptions(method.options, flags));
    print(fit, flags, output);
  });
}

function print(fit: Fit, flags: Record<string, unknown>, output: Output): void {
  for (const { message } of fit.warnings) output.err(`warning: ${message}\n`);
  output.out(`${flags.json ? JSON.stringify(fit) : fit.summary()}\n`);
}
