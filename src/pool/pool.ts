// Every method of the catalogue, as a promise of its fit.
import { catalog, type Entry, methodNamed } from "../catalog/catalog.js";
import { load } from "../catalog/load.js";
import type { Fit } from "../data/fit.js";
import { checkOptions } from "../data/options.js";
import { Moments } from "../matrix/moments.js";
import { buffersOf } from "./messages.js";
import { type FitJobOptions, fitJobOptions } from "./options.js";
import { toPortable } from "./portable.js";
import type { PoolStats, Scheduler } from "./scheduler.js";

export type MethodName = Entry["name"];
type FunctionOf<Name> = Extract<Entry, { name: Name }>["fit"];
export type OptionsOf<Name extends MethodName> = Parameters<FunctionOf<Name>>[1];
export type FitOf<Name extends MethodName> = ReturnType<FunctionOf<Name>>;

export type PoolMethods = {
  readonly [Name in MethodName]: (
    data: Parameters<FunctionOf<Name>>[0],
    options?: OptionsOf<Name>,
    job?: FitJobOptions,
  ) => Promise<FitOf<Name>>;
};

export interface Pool extends PoolMethods {
  /** The method of this name, for when that is not known until run time. */
  run(method: string, data: unknown, options?: object, job?: FitJobOptions): Promise<Fit>;
  stats(): PoolStats;
  /** Refuses new jobs, and ends the workers once the others are done; with `force`, at once. */
  close(options?: { force?: boolean }): Promise<void>;
}

export function poolOn(scheduler: Scheduler): Pool {
  const run: Pool["run"] = async (method, data, options, job = {}) => {
    const { name } = methodNamed(method);
    checkOptions("A job", fitJobOptions, job);
    scheduler.requireRoom();
    const input = data instanceof Moments ? data.toJSON() : toPortable(data);
    const task = { name: "fit", args: [name, input, toPortable(options)] };
    const timeout = job.timeout ?? scheduler.settings.timeout;
    const transfer = job.transfer ? buffersOf(input) : [];
    return load<Fit>((await scheduler.submit(task, { ...job, timeout }, transfer)) as object);
  };
  const methods = Object.fromEntries(catalog.map(({ name }) => [name, run.bind(null, name)]));
  return {
    ...(methods as unknown as PoolMethods),
    run,
    stats: () => scheduler.stats,
    close: ({ force = false } = {}) => scheduler.close(force),
  };
}
