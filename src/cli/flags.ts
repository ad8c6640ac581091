// Turns a method's option table into command-line flags.
import { Option } from "commander";
import { describeRules, type OptionTable, type Rule } from "../data/options.js";
import { parseNumber } from "../io/table.js";

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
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
    const option = new Option(`--${flag} <value>`, `${help}: ${describeRules(rules)}`);
    return [option.argParser((text: string) => parseValue(rules, text))];
  });
}

/**
 * The value that `text` spells under the first rule that can read it: `4`, `1,2,3` or
 * `mean=4,covariance=8`. Otherwise it stays text, and the method's own check explains.
 */
function parseValue(rules: readonly Rule[], text: string): unknown {
  const parts = text.split(",").map((part) => part.trim());
  const numbers = parts.map(parseNumber);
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
