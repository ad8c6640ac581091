// `covaria <method> FILE`, for any entry of the catalogue.

import type { Command } from "commander";
import type { InputShape, Method } from "../catalog/method.js";
import { shardings } from "../catalog/sharded.js";
import type { Fit } from "../data/fit.js";
import { checkOptions, type OptionTable, pickOptions } from "../data/options.js";
import { withProgress } from "../data/progress.js";
import { kebabCase } from "../data/text.js";
import { readInput } from "../io/read.js";
import { explained } from "./errors.js";
import { type Flags, flagsOf } from "./flags.js";
import { addInputFlags, FILE_HELP, FILES_HELP, type Paths, reading, titleOf } from "./input.js";
import { addOutputFlags, deliver, type Output, tell } from "./output.js";
import { during } from "./progress.js";
import { addShardFlags, asksForShards, fitShards, SHARDS_HELP } from "./shards.js";
import { startThreads, threadsFlag } from "./threads.js";

/** A method, or something run like one. */
export interface Job
  extends Pick<Method, "name" | "summary" | "input" | "columns" | "scalars" | "options"> {
  /** Whether several files are shards of one data set. */
  readonly takesShards?: boolean;
  readonly examples: readonly string[];
  fit(data: unknown, options: object): Fit;
}

const SAMPLE_INPUTS: Readonly<Record<InputShape, [file: string, flags: string]>> = {
  matrix: ["data.csv", "--columns a,b,c"],
  curves: ["visits.csv", "--id patient --time day --value weight"],
  nested: ["nights.csv", "--id patient --visit night --time hour --value power"],
  joint: ["visits.csv", "--id patient --time day --curves albumin,bilirubin"],
};

export function addJob(parent: Command, job: Job, output: Output): void {
  const several = job.input === "joint" ? FILES_HELP : job.takesShards && SHARDS_HELP;
  const command = parent
    .command(kebabCase(job.name))
    .description(job.summary)
    .argument(several ? "[files...]" : "[file]", several || FILE_HELP)
    .addHelpText("after", exampleText(job.examples))
    .optionsGroup("Method:");
  for (const flag of flagsOf(job.options)) command.addOption(flag);
  command.addOption(threadsFlag());
  const readOptionsOf = addInputFlags(command, job, job.options);
  if (job.takesShards) addShardFlags(command);
  addOutputFlags(command);

  command.action(async (file: Paths | undefined, flags: Flags) => {
    const files = [file ?? []].flat();
    if (job.takesShards && asksForShards(files, flags))
      return fitShards(job, files, readOptionsOf(flags), flags, output);
    const paths = job.input === "joint" ? files : (files[0] ?? "-");
    const options = pickOptions(job.options, flags);
    // Before a long read, not after it.
    explained(() => checkOptions(job.name, job.options, options), job.options);
    const input = await reading(paths, output, (sources) =>
      readInput(sources, job, readOptionsOf(flags)),
    );
    tell(output, flags, input.description.notes);
    tell(output, flags, await startThreads(flags.threads as number | undefined, input.description));
    const fit = await during(output, "Fitting", (report) =>
      withProgress({ onProgress: ({ stage, done, total }) => report(done / total, stage) }, () =>
        explained(() => job.fit(input.data, options), job.options, input.description.firstMissing),
      ),
    );
    await deliver(fit, input, titleOf(paths), flags, output);
  });
}

export function exampleText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  covaria ${example}`).join("\n")}`;
}

export function jobOf(method: Method): Job {
  const name = kebabCase(method.name);
  const extra = Object.entries(method.columns ?? {}).map(
    ([field, { many }]) => ` --${kebabCase(field)} ${many ? `${field[0]}1,${field[0]}2` : field}`,
  );
  const [file, columns] = SAMPLE_INPUTS[method.input];
  const examples = [
    `${name} ${file} ${columns}${extra.join("")}${method.scalars === "required" ? " --scalars age,dose" : ""}`,
    `${name} ${file}${sampleFlag(method.options)} --out results --report report.html`,
    `${name} ${file} --json > model.json`,
  ];
  return { ...method, examples, takesShards: Object.hasOwn(shardings, method.name) };
}

/** The method's first option that offers a choice, with its first value. */
function sampleFlag(options: OptionTable): string {
  for (const [name, { accepts }] of Object.entries(options)) {
    const rule = accepts.find((candidate) => candidate.type === "choice");
    if (rule) return ` --${kebabCase(name)} ${rule.of[0]}`;
  }
  return "";
}
