// JSON.parse, with Python's NaN, and with the line and column of a mistake.
import { invalidInput } from "../../data/errors.js";
import { show } from "../../data/text.js";
import { countLines } from "../decode.js";

const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"`;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?`;
const NOT_FINITE = "NaN|-?Infinity";

export function parseJson(text: string, firstLine: number): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const mistake = firstMistake(text);
    if (mistake !== undefined) throw notJson(text, mistake, firstLine);
  }
  try {
    const special = new RegExp(`(${STRING})|${NOT_FINITE}`, "g");
    return JSON.parse(
      text.replace(special, (word, string) => string ?? (word === "NaN" ? "null" : `"${word}"`)),
    );
  } catch (error) {
    throw invalidInput(
      `The JSON from line ${firstLine} has a bad text: ${(error as Error).message}`,
    );
  }
}

/** Where the tokens leave the grammar. Engines' own messages do not always say. */
function firstMistake(text: string): number | undefined {
  const token = new RegExp(
    `[ \\t\\n]*(${STRING}|${NUMBER}|true|false|null|${NOT_FINITE}|[^]|$)`,
    "y",
  );
  const closers: string[] = [];
  let expected: "value" | "key" | ":" | "," = "value";
  for (let previous = ""; ; ) {
    const word = token.exec(text)?.[1] ?? "";
    const closer = closers.at(-1);
    if (word === "" && expected === "," && !closer) return undefined;
    if (word === closer && (expected === "," || previous === "[" || previous === "{")) {
      closers.pop();
      expected = ",";
    } else if (word === "," && expected === "," && closer)
      expected = closer === "}" ? "key" : "value";
    else if (word === ":" && expected === ":") expected = "value";
    else if (expected === "key" && /^"./.test(word)) expected = ":";
    else if (expected === "value" && (word === "[" || word === "{")) {
      closers.push(word === "[" ? "]" : "}");
      expected = word === "[" ? "value" : "key";
    } else if (expected === "value" && (word.length > 1 || /\d/.test(word))) expected = ",";
    else return token.lastIndex - word.length;
    previous = word;
  }
}

function notJson(text: string, index: number, firstLine: number): Error {
  const before = text.slice(0, index);
  const place = `Line ${firstLine + countLines(before)}, column ${index - before.lastIndexOf("\n")}`;
  if (index >= text.length) return invalidInput(`${place}: the JSON ends too soon.`);
  const found = show(text.slice(index, index + 12).split("\n")[0]);
  return invalidInput(
    `${place}: ${found} is not valid JSON here. Remove any comment, stray comma or other text.`,
  );
}
