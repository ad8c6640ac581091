import fc from "fast-check";
import { expect, test } from "vitest";
import { CovariaError } from "../../src/index.js";
import { parseJson } from "../../src/io/formats/json-text.js";
import { CURVES, MATRIX, NESTED, read } from "../support/files.js";

const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
const grouped = (x, group, mark) =>
  x
    .toLocaleString("en-US", { minimumFractionDigits: 2 })
    .replace(/[,.]/g, (sign) => (sign === "," ? group : mark));

test("any table comes back exactly, in any dialect", async () => {
  const id = fc
    .string({ unit: fc.constantFrom(...'ab é€,;|\t"\n0'), maxLength: 6 })
    .map((text) => `s${text}.`);
  const amount = fc.integer().map((cents) => cents / 100);
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    mark: fc.constantFrom(".", ","),
    group: fc.constantFrom("", " ", "'", "other"),
    end: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom("utf8", "utf16le"),
  });
  const property = fc.asyncProperty(
    fc.array(fc.tuple(id, amount, finite), { minLength: 1 }),
    dialect,
    async (rows, { delimiter, mark, group, end, encoding }) => {
      const thousands = group === "other" ? ".,".replace(mark, "") : group;
      const quote = (cell) =>
        /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const cells = rows.map(([name, t, y]) => [
        name,
        grouped(t, thousands, mark),
        String(y).replace(".", mark),
      ]);
      const text = [["id", "t", "y"], ...cells]
        .map((row) => row.map(quote).join(delimiter))
        .join(end);
      const { data } = await read(Buffer.from(`\ufeff${text}`, encoding), CURVES);
      expect(data.id.map((name, i) => [name, data.t[i], data.y[i]])).toEqual(rows);
    },
  );
  await fc.assert(property, { numRuns: 200 });
});

test("decimals of any length are rounded as Number rounds them", async () => {
  const property = fc.asyncProperty(
    fc.array(fc.stringMatching(/^-?[0-9]{1,10}\.[0-9]{1,10}$/), { minLength: 20, maxLength: 40 }),
    async (texts) => {
      const { data } = await read(`x\n${texts.join("\n")}`, MATRIX);
      expect([...data.data]).toEqual(texts.map(Number));
    },
  );
  await fc.assert(property);
});

const SEEDS = [
  "id,t,y\na,1,2.5\na,2,NA\nb,1,3\nb,2,4\n",
  "Title\n;day1;day2;day3\nx;1,5;2;3\ny;4;5;6\nTotal;5,5;7;9\n",
  "id\tvisit\tdate\ty\n1\t1\t13/04/2020\t1\n1\t2\t14/04/2020\t2\n",
  "time,a,b,c\n07:30,1,2,3\n08:00,4,5,6\n",
  "5 1 4\n2 7 3\n",
  '[{"id":1,"t":"2020-01-01","y":2},{"id":1,"t":"2020-01-05","y":null}]',
  '{"columns":["a","b"],"index":[0,1],"data":[[1,2],[3,4]]}',
  '{"id":1,"t":1,"y":2}\n{"id":1,"t":2,"y":3}\n',
];
const PIECES = [
  ...',;\t\n\r" []{}:.-#\0\xff0e',
  "NA",
  "1e999",
  "null",
  "id",
  "2020-02-30",
  "[]",
  "{}",
];
const edits = fc.array(fc.tuple(fc.nat(99), fc.nat(8), fc.constantFrom("", ...PIECES)), {
  maxLength: 4,
});
const edited = (text, changes) =>
  changes.reduce((result, [where, cut, piece]) => {
    const at = Math.floor((where * result.length) / 99);
    return result.slice(0, at) + piece + result.slice(at + cut);
  }, text);

test("a damaged file gives data of a consistent shape, or one of our errors", async () => {
  const options = fc.constantFrom(
    {},
    {},
    {},
    { layout: "wide" },
    { layout: "transposed" },
    { header: "none" },
    { header: 2 },
  );
  const property = fc.asyncProperty(
    fc.constantFrom(...SEEDS),
    edits,
    fc.constantFrom(MATRIX, CURVES, NESTED),
    options,
    async (seed, changes, method, given) => {
      const result = await read(Buffer.from(edited(seed, changes), "latin1"), method, given).catch(
        (error) => error,
      );
      if (result instanceof CovariaError)
        return void expect(result.message).not.toMatch(/undefined|\[object/);
      if (result instanceof Error) throw result;
      const { id, t, y = result.data } = result.data;
      const values = y.data ?? y;
      expect(values.length).toBe(y.data ? y.rows * y.cols : t.length);
      expect(id?.length ?? y.rows).toBe(y.rows ?? y.length);
      expect([...values, ...(t ?? [])].some((x) => Math.abs(x) === Infinity)).toBe(false);
    },
  );
  await fc.assert(property, { numRuns: 1500 });
});

test("the search for a mistake in JSON agrees with JSON.parse", () => {
  const property = fc.property(fc.json({ maxDepth: 3 }), edits, (json, changes) => {
    const text = edited(json, changes).replaceAll("\r", "\n");
    let expected: unknown;
    try {
      expected = JSON.parse(text);
    } catch {
      return void expect(() => parseJson(text, 1)).toFailWith("INVALID_INPUT", /line \d/i);
    }
    // With a NaN beside it, the text goes through our own scan.
    expect(parseJson(`[${text},NaN]`, 1)).toEqual([expected, null]);
  });
  fc.assert(property, { numRuns: 300 });
});
