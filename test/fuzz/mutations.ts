// Random changes to valid data of any shape, and random options from a method's table.
import { isRecord } from "../../src/data/arrays.js";

export const pick = (random, items) => items[random.integer(items.length)];

const isMatrix = (value) => isRecord(value) && value.data instanceof Float64Array;
const isColumn = (value) =>
  ArrayBuffer.isView(value) || (Array.isArray(value) && !value.some((x) => isRecord(x)));
const lengthOf = (part) => (isMatrix(part) ? part.rows : part.length);

/** The owner and key of every column and matrix, however deep. */
function slotsIn(owner) {
  return Object.entries(owner).flatMap(([key, value]) => {
    if (isMatrix(value) || isColumn(value)) return [[owner, key]];
    return typeof value === "object" && value !== null ? slotsIn(value) : [];
  });
}

function takeRows(part, rows) {
  if (!isMatrix(part)) return part.constructor.from(rows, (row) => part[row]);
  const { cols, data } = part;
  const taken = rows.flatMap((row) => [...data.subarray(row * cols, (row + 1) * cols)]);
  return { ...part, rows: rows.length, data: Float64Array.from(taken) };
}

const ODD_NUMBERS = [Number.NaN, Infinity, -Infinity, 0, -1, 1e9, 1e300, -1e300, 5e-324];
const NOT_DATA = [
  undefined,
  null,
  "text",
  5,
  true,
  {},
  [],
  [[]],
  [null],
  ["a", "b"],
  [[1], [1, 2]],
];
const FACTORS = [0, -1, 1e-12, 1e12, 1e-150, 1e150, 1e-300, 1e300];

/** Each gives the new value of an entry, from its value x, position k and the row length. */
const ENTRY_CHANGES = {
  scale: (random) => {
    const factor = pick(random, FACTORS);
    return (x) => x * factor;
  },
  shift: (random) => {
    const level = pick(random, [1e9, -1e6, 1.7e12]);
    return (x) => x + level;
  },
  round: () => Math.round,
  binary: () => (x) => +(x > 0),
  constant: () => () => 0.1,
  gaps: (random) => {
    const share = pick(random, [0.02, 0.3, 0.9]);
    return (x) => (random.uniform() < share ? Number.NaN : x);
  },
  "one odd entry": (random, values) => {
    const [where, odd] = [random.integer(values.length || 1), pick(random, ODD_NUMBERS)];
    return (x, k) => (k === where ? odd : x);
  },
  "one column scaled": (random) => {
    const factor = pick(random, FACTORS);
    return (x, k, cols) => (k % cols === 0 ? x * factor : x);
  },
  "equal neighbours": (_, values) => (x, k) => (k % 2 ? values[k - 1] : x),
};

/** Each gives the rows to keep, of n. */
const ROW_CHANGES = {
  "a few rows": (random, rows) => rows.slice(0, random.integer(8)),
  "the first rows": (random, rows) => rows.slice(0, random.integer(rows.length + 1)),
  "a share of the rows": (random, rows) => rows.filter(() => random.uniform() < 0.6),
  shuffled: (random, rows) => [...random.shuffle(rows)],
  doubled: (_, rows) => [...rows, ...rows],
  "one row repeated": (_, rows) => rows.map(() => 0),
};

/** Changes `holder.data` in place, and says how. */
export function mutate(random, holder) {
  const slots = slotsIn(holder);
  if (slots.length === 0) return "nothing";
  const [owner, key] = pick(random, slots);
  const part = owner[key];
  const draw = random.uniform();
  if (draw < 0.06) {
    owner[key] = structuredClone(pick(random, NOT_DATA));
    return `${key} = ${JSON.stringify(owner[key])}`;
  }
  if (draw < 0.45) {
    const name = pick(random, Object.keys(ROW_CHANGES));
    const length = lengthOf(part);
    const rows = ROW_CHANGES[name](random, [...Array(length).keys()]);
    // Mostly the columns that belong together change together.
    const together = slots.filter(([other, k]) => lengthOf(other[k]) === length);
    const changed = draw < 0.09 ? [[owner, key]] : together;
    for (const [other, k] of changed) other[k] = takeRows(other[k], rows);
    return `${changed.map(([, k]) => k)}: ${name}`;
  }
  const name = pick(random, Object.keys(ENTRY_CHANGES));
  const values = isMatrix(part) ? part.data : part;
  const change = ENTRY_CHANGES[name](random, values);
  const changed = values.map((x, k) => (typeof x === "number" ? change(x, k, part.cols ?? 7) : x));
  owner[key] = isMatrix(part) ? { ...part, data: changed } : changed;
  return `${key}: ${name}`;
}

function numberWithin(random, { min, max, above, below, integer }) {
  const usual = integer ? [0, 1, 2, 3, 4, 5, 7, 12, 30] : [0, 0.01, 0.1, 0.5, 0.9, 1, 2.5, 10];
  const extreme = integer ? [2 ** 31, 1e15] : [1e-300, 1e-12, 1 - 1e-12, 1e12, 1e300];
  const pool = [...(random.uniform() < 0.85 ? usual : extreme), min, max];
  const allowed = pool.filter(
    (x) => x !== undefined && !(x < min || x > max || x <= above || x >= below),
  );
  return pick(random, allowed.length > 0 ? allowed : usual);
}

function valueFor(random, rules) {
  const rule = pick(random, rules);
  if (rule.type === "custom" || random.uniform() < 0.03) return pick(random, NOT_DATA);
  switch (rule.type) {
    case "number":
      return numberWithin(random, rule);
    case "numbers": {
      const list = Array.from({ length: 1 + random.integer(5) }, () => numberWithin(random, rule));
      return random.uniform() < 0.7 ? [...new Set(list)].sort((a, b) => a - b) : list;
    }
    case "boolean":
      return random.uniform() < 0.5;
    case "text":
      return pick(random, ["", "x", "0"]);
    case "choice":
      return pick(random, rule.of);
    default: {
      const fields = Object.entries(rule.of).filter(() => random.uniform() < 0.7);
      return Object.fromEntries(fields.map(([name, inner]) => [name, valueFor(random, inner)]));
    }
  }
}

/** Up to three options, most of them within their declared rules. */
export function randomOptions(random, table) {
  const known = Object.keys(table);
  const names = Array.from({ length: known.length && random.integer(4) }, () =>
    pick(random, known),
  );
  return Object.fromEntries(names.map((name) => [name, valueFor(random, table[name].accepts)]));
}
