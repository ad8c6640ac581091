// Turns a method's option table into command-line flags.
import { Option } from "commander";
import { describeRules, type OptionTable, type Rule } from "../data/options.js";
import { kebabCase } from "../data/text.js";

/** The parsed flags, by their options' names. */
export type Flags = Record<string, unknown>;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Names between commas; `\,` is a comma within one. A repeated flag adds to its earlier names. */
export function splitNames(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(/(?<!\\),/).map((name) => name.replaceAll("\\,", ",").trim())];
}

export function flagsOf(table: OptionTable): Option[] {
  return Object.entries(table).flatMap(([name, { accepts, help }]) => {
    const flag = kebabCase(name);
    const rules = accepts.filter((rule) => rule.type !== "custom");
    if (rules.length === 0) return [];
    if (rules.every((rule) => rule.type === "boolean")) {
      return [
        new Option(`--${flag}`, help),
        new Option(`--no-${flag}`, `the opposite of --${flag}`),
      ];
    }
    const isText = rules.every((rule) => rule.type === "text");
    const option = new Option(
      `--${flag} <value>`,
      isText ? help : `${help}: ${describeRules(rules)}`,
    );
    return [option.argParser((text: string) => parseValue(rules, text))];
  });
}

/**
 * The value that `text` spells under the first rule that can read it: `4`, `1,2,3` or
 * `mean=4,covariance=8`. Otherwise it stays text, and the method's own check explains.
 */
function parseValue(rules: readonly Rule[], text: string): unknown {
  const parts = text.split(",").map((part) => part.trim());
  const numbers = parts.map((part) => (NUMBER.test(part) ? Number(part) : Number.NaN));
  const areNumbers = !numbers.some(Number.isNaN);
  for (const rule of rules) {
    if (rule.type === "number" && areNumbers && parts.length === 1) return numbers[0];
    if (rule.type === "numbers" && areNumbers) return numbers;
    if (rule.type === "boolean" && (text === "true" || text === "false")) return text === "true";
    if (rule.type === "fields" && parts.every((part) => part.includes("="))) {
      const fields = parts.map((part) => part.split("="));
      const rulesOf = (name: string): readonly Rule[] =>
        Object.hasOwn(rule.of, name) ? rule.of[name] : [];
      return Object.fromEntries(
        fields.map(([name, value]) => [name, parseValue(rulesOf(name), value)]),
      );
    }
  }
  return text;
}
