// Which of a fit's tuning values an option can set, and over what range.
import type { OptionTable, Rule, Tuned, Tuning } from "covaria";
import type { Values } from "./messages.js";

type NumberRule = Extract<Rule, { type: "number" }>;

export interface Knob {
  /** Its name in the fit's `tuning`. */
  readonly name: string;
  readonly option: string;
  /** `meanBandwidth` is the field `mean` of the option `bandwidth`. */
  readonly field?: string;
  /** All the fields of that option. */
  readonly siblings: readonly string[];
  readonly low: number;
  readonly high: number;
  readonly scale: "whole" | "linear" | "log";
}

/** Without a search to show the range, a slider reaches this factor either way. */
const REACH = 8;

export function knobsOf(table: OptionTable, tuning: Tuning): Knob[] {
  const places = Object.entries(table).flatMap(([option, { accepts }]) => {
    const fields = accepts.find((rule) => rule.type === "fields")?.of ?? {};
    const siblings = Object.keys(fields);
    const suffix = option[0].toUpperCase() + option.slice(1);
    return [
      { name: option, option, siblings, rules: accepts },
      ...siblings.map((field) => ({
        name: field + suffix,
        option,
        field,
        siblings,
        rules: fields[field],
      })),
    ];
  });
  return Object.entries(tuning).flatMap(([name, tuned]) => {
    const place = places.find((each) => each.name === name);
    const rule = place?.rules.find((each) => each.type === "number");
    if (!place || !rule || !Number.isFinite(tuned.value)) return [];
    const range = rangeOf(rule, tuned);
    return range.low < range.high ? [{ ...place, ...range }] : [];
  });
}

export function isSet({ option, field }: Knob, options: Values): boolean {
  const value = options[option];
  return (
    typeof (field && typeof value === "object" ? (value as Values)[field] : value) === "number"
  );
}

/** The options with the knob's value set, or left to the method if it is undefined. */
export function turn({ option, field, siblings }: Knob, options: Values, value?: number): Values {
  if (!field) return withValue(options, option, value);
  const old = options[option];
  // One value for the whole option stands for that value in each field.
  const whole = Object.fromEntries(old === undefined ? [] : siblings.map((name) => [name, old]));
  const fields = withValue(typeof old === "object" ? (old as Values) : whole, field, value);
  return withValue(options, option, Object.keys(fields).length > 0 ? fields : undefined);
}

export function withValue(values: Values, name: string, value: unknown): Values {
  const entries = Object.entries({ ...values, [name]: value });
  return Object.fromEntries(entries.filter(([, each]) => each !== undefined));
}

function rangeOf(rule: NumberRule, { value, search }: Tuned): Pick<Knob, "low" | "high" | "scale"> {
  const step = rule.integer ? 1 : 1e-3;
  const least = rule.min ?? (rule.above === undefined ? 0 : rule.above + step);
  const most = rule.max ?? (rule.below === undefined ? Infinity : rule.below - step);
  const tried = Array.from(search?.candidates ?? []).filter((each) => each > 0 && each < Infinity);
  if (rule.integer) {
    const high = Math.max(value, tried.at(-1) ?? Math.max(2 * value, 10));
    return { low: least, high: Math.min(most, high), scale: "whole" };
  }
  if (most < Infinity) return { low: least, high: most, scale: "linear" };
  const low = Math.min(tried[0] ?? value / REACH, value || Infinity);
  const high = Math.max(tried.at(-1) ?? value * REACH, value);
  return { low: Math.max(low, rule.min ?? 0), high, scale: "log" };
}
