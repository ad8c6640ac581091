// Files that other programs wrote; see test/fixtures/generate/files.py and files.R.
import { readdirSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { decodeLz4Frame } from "../../src/io/formats/lz4.js";
import { readInput } from "../../src/io/index.js";
import { fromPath } from "../../src/io/node.js";
import { CURVES, MATRIX, read, refusal } from "../support/files.js";

const FOLDER = "test/fixtures/files";
const open = (name, ...rest) => readInput(fromPath(`${FOLDER}/${name}`), ...rest);
const matrix = { rows: 2, cols: 3, data: Float64Array.of(5, 1, 4, 2, 7, 3) };

test.each(readdirSync(FOLDER).filter((name) => name.startsWith("visits")))(
  "reads %s without its name",
  async (name) => {
    const { data, description } = await open(name, CURVES);
    expect(data).toEqual({
      id: ["Zoë", "Zoë", "007", "007"],
      t: Float64Array.of(0, 10, 1, 28),
      y: Float64Array.of(1234.5, -0.25, Number.NaN, 7),
    });
    expect(description.timeAxis).toEqual({ origin: "2020-03-04", unit: "day" });
  },
);

test("reads NumPy's matrices in either order, and refuses other arrays", async () => {
  for (const name of ["rows.npy", "columns.npy"])
    expect((await open(name, MATRIX)).data).toEqual(matrix);
  expect(await refusal(open("cube.npy", MATRIX))).toMatch(/shape \(1, 2, 3\)/);
});

test("names a workbook's sheets and rows", async () => {
  expect((await open("visits.xlsx", CURVES)).description.notes.join()).toMatch(/sheet "Visits" of/);
  expect(await refusal(open("visits.xlsx", MATRIX, { sheet: "2" }))).toMatch(
    /Row 6, column "b": "high"/,
  );
  expect(await refusal(open("visits.xlsx", MATRIX, { sheet: "Falty" }))).toMatch(
    /Did you mean "Faulty"/,
  );
  expect((await open("visits.xlsx", MATRIX, { sheet: "errors" })).description.firstMissing).toBe(
    'row 3, column "b"',
  );
});

test("unpacks what the reference LZ4 compressor wrote", () => {
  const expected = Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) % 251));
  const frame = readFileSync(`${FOLDER}/squares.lz4`);
  expect(expected.equals(decodeLz4Frame(frame, new Uint8Array(200_000)))).toBe(true);
  expect(() => decodeLz4Frame(frame, new Uint8Array(199_000))).toThrow();
});

test.each([
  "[[5,1,4],[2,7,3]]",
  '[["a","b","c"],[5,1,4],[2,7,3]]',
  "[5,1,4]\n[2,7,3]\n",
  '{"a":[5,2],"b":[1,7],"c":["4","3"]}',
  '{"rows":2,"cols":3,"data":[5,1,4,2,7,3]}',
  '{"count":2,"results":[{"a":5,"b":1,"c":4},{"c":3,"b":7,"a":2}]}',
])("reads the JSON %j", async (text) => {
  expect((await read(text, MATRIX)).data).toMatchObject(matrix);
});

test("reads dense curves, Python's NaN, and fields that come late, from JSON", async () => {
  expect((await read('{"t":[0,2,5],"y":[[5,1,4],[2,7,3]]}', CURVES)).data).toMatchObject({
    t: Float64Array.of(0, 2, 5),
    y: matrix,
  });
  const { data } = await read('[{"a":NaN},{"a":1,"NaN":2}]', MATRIX);
  expect([data.columnNames, [...data.data]]).toEqual([
    ["a", "NaN"],
    [Number.NaN, Number.NaN, 1, 2],
  ]);
});

test.each([
  ['[\n{"a": 1},\n{"a": 2,}\n]', /Line 3, column 9/],
  ['{"a":1}\n\n{"a":2}\n{"a":oops}\n', /Line 4, column 6/],
  ['[{"a":1},', /ends too soon/],
  ['[{"a":1},{"a":"x"}]', /Record 2, column "a"/],
  ['{"a":[1,2],"b":[3]}', /Column "b" has 1 value/],
  ['{"format":"covaria","version":1}', /saved model/],
])("refuses the JSON %j", async (text, pattern) => {
  expect(await refusal(read(text, MATRIX))).toMatch(pattern);
});

test.each(["visits.xlsx", "visits-snappy.parquet", "visits.arrows", "rows.npy"])(
  "refuses half of %s",
  async (name) => {
    const bytes = readFileSync(`${FOLDER}/${name}`);
    expect(await refusal(read(bytes.subarray(0, bytes.length >> 1), MATRIX))).toMatch(
      /^INVALID_INPUT/,
    );
  },
);

test("bundles for a browser, with each format's library apart", async () => {
  const { metafile } = await build({
    entryPoints: ["dist/io.js"],
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "browser",
    outdir: "build/browser",
    write: false,
    metafile: true,
  });
  const entry = Object.values(metafile.outputs).find(
    ({ entryPoint }) => entryPoint === "dist/io.js",
  );
  expect(
    entry.imports.filter(({ kind }) => kind === "dynamic-import").length,
  ).toBeGreaterThanOrEqual(7);
});
