// Constraints on options, declared as data. One table checks a call, and gives the command line its
// flags and help.
import { isList, isRecord } from "./arrays.js";
import { invalidInput, invalidOption } from "./errors.js";
import { show, suggestion } from "./text.js";

/** `min` and `max` are inclusive; `above` and `below` are not. Numbers are always finite. */
export interface Bounds {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
  readonly integer?: boolean;
}

export type Rule =
  | ({ readonly type: "number" } & Bounds)
  /** A non-empty array of numbers. */
  | ({ readonly type: "numbers" } & Bounds)
  | { readonly type: "boolean" }
  | { readonly type: "text" }
  | { readonly type: "choice"; readonly of: readonly string[] }
  /** An object whose fields are all optional. */
  | { readonly type: "fields"; readonly of: Readonly<Record<string, readonly Rule[]>> }
  /** An object, array or function that the method goes on to check itself. */
  | { readonly type: "custom"; readonly expected: string };

export interface OptionSpec {
  /** A value has to satisfy one of these. */
  readonly accepts: readonly Rule[];
  readonly help: string;
}

export type OptionTable<Options = Record<string, unknown>> = {
  readonly [Name in keyof Options]-?: OptionSpec;
};

/** Throws unless every option that is set is in the table and satisfies its rules. */
export function checkOptions<Options extends object>(
  caller: string,
  table: OptionTable<Options>,
  options: Options,
): void {
  if (!isRecord(options as unknown)) {
    throw invalidOption(`The options of ${caller} must be an object, but are ${show(options)}.`);
  }
  const specs = table as OptionTable;
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(specs, name)) throw unknownOption(caller, name, Object.keys(specs));
    checkValue(name, specs[name].accepts, value);
  }
}

/** Throws unless `value` satisfies one of the rules. Serves plain arguments as well as options. */
export function checkValue(name: string, rules: readonly Rule[], value: unknown): void {
  const rule = rules.find((candidate) => satisfies(candidate, value));
  if (!rule)
    throw invalidOption(`${name} must be ${describeRules(rules)}, but it is ${show(value)}.`);
  if (rule.type !== "fields") return;
  for (const [field, inner] of Object.entries(value as object)) {
    if (!Object.hasOwn(rule.of, field)) throw unknownOption(name, field, Object.keys(rule.of));
    if (inner !== undefined) checkValue(`${name}.${field}`, rule.of[field], inner);
  }
}

/** The options that belong to `table`, for handing on to another method. */
export function pickOptions<Options extends object>(
  table: OptionTable<Options>,
  options: NoInfer<Options>,
): Options {
  const entries = Object.entries(options).filter(([name]) => Object.hasOwn(table, name));
  return Object.fromEntries(entries) as Options;
}

/** Refuses to merge accumulators that differ in one of the named options. */
export function requireSameOptions(names: readonly string[], ours: object, theirs: object): void {
  for (const name of names) {
    const [own, other] = [ours, theirs].map(
      (options) => JSON.stringify((options as Record<string, unknown>)[name]) ?? "none",
    );
    if (own === other) continue;
    const values = own.length + other.length < 80 ? `: ${own} and ${other}` : "";
    throw invalidInput(`The two accumulators differ in their ${name}${values}.`);
  }
}

function unknownOption(owner: string, name: string, known: readonly string[]): Error {
  const hint = suggestion(name, known) || ` It has: ${known.join(", ")}.`;
  return invalidOption(`${owner} has no option ${show(name)}.${hint}`);
}

function satisfies(rule: Rule, value: unknown): boolean {
  switch (rule.type) {
    case "number":
      return isWithin(rule, value);
    case "numbers":
      return isList(value) && value.length > 0 && Array.from(value).every((x) => isWithin(rule, x));
    case "boolean":
      return typeof value === "boolean";
    case "text":
      return typeof value === "string";
    case "choice":
      return typeof value === "string" && rule.of.includes(value);
    case "fields":
      return isRecord(value);
    case "custom":
      return typeof value === "function" || isRecord(value) || isList(value);
  }
}

function isWithin(bounds: Bounds, value: unknown): boolean {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity, integer } = bounds;
  if (typeof value !== "number" || (integer && !Number.isInteger(value))) return false;
  return value >= min && value <= max && value > above && value < below;
}

export function describeRules(rules: readonly Rule[]): string {
  return rules.map(describeRule).join(" or ");
}

function describeRule(rule: Rule): string {
  switch (rule.type) {
    case "number":
      return `${rule.integer ? "an integer" : "a number"}${describeBounds(rule)}`;
    case "numbers":
      return `a list of ${rule.integer ? "integers" : "numbers"}${describeBounds(rule)}`;
    case "boolean":
      return "true or false";
    case "text":
      return "text";
    case "choice":
      return rule.of.map(show).join(" or ");
    case "fields":
      return `{ ${Object.keys(rule.of).join(", ")} }`;
    case "custom":
      return rule.expected;
  }
}

function describeBounds({ min, above, max, below }: Bounds): string {
  return Object.entries({ "≥": min, ">": above, "≤": max, "<": below })
    .filter(([, bound]) => bound !== undefined)
    .map(([relation, bound]) => ` ${relation} ${bound}`)
    .join(" and");
}
