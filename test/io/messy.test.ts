// A file as people save it gives what the clean file gives, or a message that says what to do.
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { readInput } from "../../src/io/index.js";
import { CURVES, csvOf, MATRIX, read, refusal } from "../support/files.js";

const CLEAN = "id,day,mass\nZoë,1,1234.5\nZoë,2,-0.25\nAl €,1,\nAl €,3,7\n";
const DATA = {
  id: ["Zoë", "Zoë", "Al €", "Al €"],
  t: Float64Array.of(1, 2, 1, 3),
  y: Float64Array.of(1234.5, -0.25, Number.NaN, 7),
};
const semicolons = CLEAN.replaceAll(",", ";");
const utf16 = (text) => Buffer.from(text, "utf16le");
const eachLine = (change) => `${CLEAN.trimEnd().split("\n").map(change).join("\n")}\n`;
const quoted = (line) => `"${line.replaceAll(",", '","')}"`;

test.each(
  Object.entries({
    "nothing odd": CLEAN,
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16 and tabs": utf16(`\ufeff${CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`),
    "big-endian UTF-16": utf16(`\ufeff${CLEAN}`).swap16(),
    "UTF-16 without a mark": utf16(CLEAN),
    "Windows-1252": Buffer.from(CLEAN.replaceAll("€", "\x80"), "latin1"),
    "decomposed accents": CLEAN.replace("Zoë", "Zoe\u0308"),
    gzip: gzipSync(CLEAN),
    "mixed line ends": CLEAN.replace("\n", "\r").replace("\n", "\r\n").trimEnd(),
    "decimal commas": semicolons.replaceAll(".", ","),
    "quoted decimal commas": CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": semicolons.replaceAll(".", ",").replace("1234", "1.234"),
    "thousands spaces": CLEAN.replace("1234", "1\u202f234"),
    "a typographic minus": CLEAN.replace("-", "−"),
    "an accountant's minus": CLEAN.replace("-0.25", "($0.25)"),
    "a percentage": CLEAN.replace("-0.25", "-25%"),
    "Excel's hint": `sep=|\n${CLEAN.replaceAll(",", "|")}`,
    "a padded header": CLEAN.replace("id,day,mass", " ID , Day,MASS "),
    "spaces before quotes": eachLine((line) => quoted(line).replaceAll(",", ", ")),
    "title rows": `Growth study,,\nExported,2024-01-31\nRows,4\n\n${CLEAN}`,
    "group names": `who,measured,measured\n${CLEAN}`,
    units: CLEAN.replace("\n", "\n,d,kg\n"),
    "empty rows": `\n${CLEAN.replace("\nAl", "\n\n,,\n  \nAl")},,\n`,
    "a total and a footnote": `${CLEAN}Total,7,1241.25\nSource: the lab\n`,
    "a trailing separator": eachLine((line) => `${line},`),
    "pandas' index": eachLine((line, i) => `${i ? i - 1 : ""},${line}`),
    "R's row names": eachLine((line, i) => (i ? `"${i}",${line}` : quoted(line))),
    "R's write.table": eachLine((line, i) => `${i || ""}  ${quoted(line).replaceAll(",", " ")}`),
    ...Object.fromEntries(
      ["NA", "NaN", "n/a", "#N/A", "NULL", "."].map((na) => [
        na,
        CLEAN.replace("1,\n", `1,${na}\n`),
      ]),
    ),
  }),
)("reads a file with %s", async (_, content) => {
  expect((await read(content, CURVES)).data).toEqual(DATA);
  expect((await read(content, CURVES, { id: "id", time: "day", value: "mass" })).data).toEqual(
    DATA,
  );
});

test("says what it left out and what it assumed", async () => {
  const content = Buffer.from(
    'Caf\xe9\nid,t,y,note\n1,1,"1,250",x\n1,2,NA,x\nTotal,3,1250,\n',
    "latin1",
  );
  expect((await read(content, CURVES, { id: "id" })).description.notes).toEqual([
    'Read 2 rows as long curves, with id "id", time "t" (guessed), value "y" (guessed).',
    expect.stringMatching(/^Line 1 is not UTF-8.*--encoding/),
    'Left out line 1 ("Café"), above the data.',
    'Left out line 5 ("Total"), below the data.',
    'Read "1,250" as 1250 (see --decimal).',
    'Found 1 missing value, at line 4, column "y".',
    'Left out 1 column: "note".',
  ]);
});

describe("an ambiguous form names its flag, which settles it", () => {
  const numbers = async (...args) => [...(await read(...args)).data.data];

  test("the decimal mark", async () => {
    const text = "a;b\n1.234;5\n987;6\n";
    expect(await refusal(read(text, MATRIX))).toMatch(/Line 2, column "a": "1.234".*--decimal/);
    expect(await numbers(text, MATRIX, { decimal: "point" })).toEqual([1.234, 5, 987, 6]);
    expect(await numbers(text, MATRIX, { decimal: "comma" })).toEqual([1234, 5, 987, 6]);
    expect(await numbers(`${text}1;0,5\n`, MATRIX)).toEqual([1234, 5, 987, 6, 1, 0.5]);
  });

  test("the order of day and month", async () => {
    const text = "id,when,y\n1,03/04/2020,1\n1,05/04/2020,2\n";
    const timesOf = async (...args) => {
      const { data, description } = await read(...args);
      return [description.timeAxis.origin, ...data.t];
    };
    expect(await refusal(read(text, CURVES))).toMatch(/Line 2, column "when".*--date-order/);
    expect(await timesOf(text, CURVES, { dateOrder: "dmy" })).toEqual(["2020-04-03", 0, 2]);
    expect(await timesOf(text, CURVES, { dateOrder: "mdy" })).toEqual(["2020-03-04", 0, 61]);
    expect(await timesOf(`${text}1,13/04/2020,3\n`, CURVES)).toEqual(["2020-04-03", 0, 2, 10]);
  });

  test("a first row of rising numbers", async () => {
    const text = "1,2,4,8,16\n3,1,4,1,5\n2,7,1,8,2\n";
    expect(await refusal(read(text, CURVES))).toMatch(/--header 1 or --header none/);
    expect([...(await read(text, CURVES, { header: 1 })).data.t]).toEqual([1, 2, 4, 8, 16]);
    expect((await read(text, CURVES, { header: "none" })).data.y.rows).toBe(3);
  });

  test("the encoding", async () => {
    const stray = Buffer.concat([Buffer.from(CLEAN), Buffer.from("\xe9,4,1\n", "latin1")]);
    expect(await refusal(read(stray, CURVES))).toMatch(/Line 6 is not UTF-8.*--encoding/);
    const cyrillic = Buffer.from("id,t,y\n\xdf\xed,1,2\n", "latin1");
    expect((await read(cyrillic, CURVES, { encoding: "windows-1251" })).data.id).toEqual(["Ян"]);
  });

  test("NA as an id, and a number as NA", async () => {
    const text = "id,t,y\nNA,1,-999\nZA,1,3\n";
    expect(await refusal(read(text, CURVES))).toMatch(/Line 2, column "id".*--na/);
    expect((await read(text, CURVES, { na: ["-999"] })).data).toMatchObject({
      id: ["NA", "ZA"],
      y: Float64Array.of(Number.NaN, 3),
    });
  });
});

test.each([
  ["2020-03-04", "2020-03-14T00:00:00Z", "2020-03-04", "day", 0, 10],
  ["4 Mar 2020", "March 14, 2020", "2020-03-04", "day", 0, 10],
  ["4.3.20", "14.3.20", "2020-03-04", "day", 0, 10],
  ["2020/03/04 6:30 AM", "2020/03/04 18:00+02:00", "2020-03-04T06:00:00Z", "hour", 0.5, 10],
  ["2020-01", "Feb 2020", "2020-01-01", "day", 0, 31],
])("reads the dates %s and %s", async (first, second, origin, unit, ...times) => {
  const { data, description } = await read(`id,t,y\n1,"${first}",1\n1,"${second}",2\n`, CURVES);
  expect([description.timeAxis, [...data.t]]).toEqual([{ origin, unit }, times]);
});

test("ids that are spelled differently stay different", async () => {
  const idsOf = async (...ids) =>
    (await read(`id,t,y\n${ids.map((id) => `${id},1,2\n`).join("")}`, CURVES)).data.id;
  for (const ids of [
    ["007", "7"],
    ["1.1", "1.10"],
    ["1E3", "1000"],
    ["90071992547409931", "90071992547409932"],
  ]) {
    expect(await idsOf(...ids)).toEqual(ids);
  }
  expect(await idsOf("12.0", "3")).toEqual([12, 3]);
});

test.each([
  ['a,b\n1,2\n\n"x\ny",3\n4,5,6\n', /Line 6, column 3: the row has 3 cells/],
  ["a,b,c\n1,2,3\n4,5", /Line 3, column 3: the row has 2 cells/],
  ['a,b\n1,2\n3,"4\n5,6\n', /Line 3, column 2: a quoted cell/],
  ['a,b\n1,2\n3,"4"x\n5,"6"\n', /Line 3, column 2: a quoted cell/],
  ["a,b\n1,about 2\n3,4\n5,6\n", /Line 2, column "b": "about 2" is not a number/],
  ["a,b\n1,2\n3,#DIV/0!\n", /Line 3, column "b": "#DIV\/0!"/],
  ["a,b\n1,2\n3,-Inf\n", /Line 3, column "b": the value is infinite/],
  ["a,b\n1,2\n3,2020-03-04\n", /Line 3, column "b": "2020-03-04" is not a number/],
  ["a;b\n1,5;2\n2.5;3\n", /Line 3, column "a": "2.5" has a decimal point, but "1,5" in line 2/],
  ["a,b\n", /no rows of data/],
  ["", /empty/],
  ["<!DOCTYPE html><p>404", /web page/],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), /old .*Excel/],
])("refuses %j", async (content, pattern) => {
  expect(await refusal(read(content, MATRIX))).toMatch(pattern);
});

test("refuses an endless line, and closes its stream", async () => {
  let [sent, isClosed] = [0, false];
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(1 << 20).fill(49 + (sent++ % 9))),
    cancel: () => {
      isClosed = true;
    },
  });
  expect(await refusal(readInput(endless, MATRIX))).toMatch(/^TOO_LARGE: Line 1 .*16,000,000/);
  expect([sent < 20, isClosed]).toEqual([true, true]);
});

test("refuses too many columns", async () => {
  expect(await refusal(read("1,".repeat(500_001), MATRIX))).toMatch(/^TOO_LARGE.*500,000 columns/);
});

test("quotes, characters and line ends may straddle the blocks of a long file", async () => {
  const ids = Array.from({ length: 30_000 }, (_, i) => `é\n€, "${i % 7}"`);
  const text = `id,t,y\r\n${ids.map((id, i) => `"${id.replaceAll('"', '""')}",${i},1\r\n`).join("")}`;
  const seen = [];
  const { data } = await readInput(new Blob([text]), CURVES, {
    onProgress: (bytes) => seen.push(bytes),
  });
  expect(data.id.join()).toBe(ids.join());
  expect([seen.length > 2, seen.at(-1)]).toEqual([true, Buffer.byteLength(text)]);
  expect(await refusal(read(`${text}x,1,oops\r\n`, CURVES))).toMatch(/Line 60002, column "y"/);
});

/** 30 flies on 4 days, with the id on line 12 replaced. */
const withId = (id, heading = "id") =>
  csvOf([
    [heading, "day", "eggs"],
    ...Array.from({ length: 120 }, (_, k) => [k === 10 ? id : 1 + (k >> 2), k % 4, (k * 7) % 11]),
  ]);

test.each(["id", "fly"])("a damaged cell in the ids called %s is never silent", async (heading) => {
  const place = `ine 12, column "${heading}"`;
  const reading = (id) => read(withId(id, heading), CURVES);
  expect(await refusal(reading("#REF!"))).toContain(`${place}: "#REF!" is a spreadsheet's error`);
  expect(await refusal(reading(""))).toContain(`${place}: the id is missing`);
  const notesOf = async (id) => (await reading(id)).description.notes.join();
  expect(await notesOf("see notes")).toContain(`"see notes" at l${place}`);
  expect(await notesOf("3")).not.toContain(place);
});
