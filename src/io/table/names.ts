// What a column's name says of its part.

/** A name without its case, spaces and underscores. */
export function keyOf(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_]+/g, "");
}

/** The words of a name, without a unit in brackets: "visitDay (d)" gives visit and day. */
function wordsOf(name: string): string[] {
  const spaced = name
    .slice(0, 200)
    .replace(/[([].*/, "")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return spaced.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

const ID =
  /^(subj(ect)?|patient|participant|person|individual|sample|specimen|animal|curve|series|name|label|usubjid)(id|no|number)?$/;
const TIME =
  /^(time(point|stamp)?|date(time)?|age|argvals|wave(length|number)|(year|month|week|day|hour|minute|second)s?)$/;
const VISIT = /^(visit|session|occasion|replicate|rep|trial|wave|scan)(id|no|num|number)?$/;
const UNIT = /^(t|d|h|hrs?|w|wk|min|s?sec|ms|yrs?|nm|cm|hz|visit)$/;

/** 2 for the usual name of a part, 1 for a name that suggests it, and otherwise 0. */
export function idRank(name: string): number {
  const words = wordsOf(name);
  if (words.join() === "id") return 2;
  return Number(words.at(-1) === "id" || words[0] === "id" || ID.test(words.join("")));
}

export function timeRank(name: string): number {
  const words = wordsOf(name);
  if (/^(t|time)$/.test(words.join())) return 2;
  return Number(!idRank(name) && words.some((word) => TIME.test(word)));
}

export function visitRank(name: string): number {
  const word = wordsOf(name).join("");
  return word === "visit" ? 2 : Number(VISIT.test(word));
}

export function valueRank(name: string): number {
  const word = wordsOf(name).join();
  if (/^(y|value)$/.test(word)) return 2;
  return Number(/^(values|val|response|measure(ment)?|outcome|reading|result)$/.test(word));
}

/** Whether the text around a header's number makes it a time, as in "day 1" and "900nm". */
export function speaksOfTime(stem: string): boolean {
  return wordsOf(stem).some((word) => TIME.test(word) || UNIT.test(word));
}
