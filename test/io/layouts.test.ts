import { expect, test } from "vitest";
import { readInput } from "../../src/io/index.js";
import { CURVES, csvOf, MATRIX, NESTED, read, refusal } from "../support/files.js";

const y = { rows: 2, cols: 3, data: Float64Array.of(5, 1, 4, 2, 7, 3) };
const wide = (header) => `${header}\nb,5,1,4\na,2,7,3\n`;

test.each([
  ["id,day1,Day 2,day_10", [1, 2, 10]],
  ["sample,900nm,902.5nm,905nm", [900, 902.5, 905]],
  ["name,1100cm-1,1000cm-1,900cm-1", [1100, 1000, 900]],
  ["pot,co2_week1,co2_week2,co2_week4", [1, 2, 4]],
  ["id,day-1,day-2,day-3", [1, 2, 3]],
  ["id,day-1,day0,day1", [-1, 0, 1]],
  ["subject,0,0.5,2", [0, 0.5, 2]],
  [",X1,X2,X3", [1, 2, 3]],
  ["country,2018,2019,2020", [2018, 2019, 2020]],
  ["site,Jan,Feb,April", [1, 2, 4]],
  ["meter,00:30,01:00,13:15", [0.5, 1, 13.25]],
  ["city,1/30/20,1/31/20,2/2/20", [0, 1, 3]],
])("takes times from the header %s", async (header, times) => {
  expect((await read(wide(header), CURVES)).data).toEqual({
    id: ["b", "a"],
    t: Float64Array.from(times),
    y,
  });
});

test("wide curves may have other columns, an empty time, or several series", async () => {
  const gappy = await read("id,age,d1,d2,d3,sex\n7,40,5,,4,f\n8,50,2,,3,m\n", CURVES);
  expect(gappy.data).toMatchObject({ id: [7, 8], t: Float64Array.of(1, 2, 3) });
  expect(gappy.description.notes.at(-1)).toBe('Left out 2 columns: "age", "sex".');

  const two = "id,hr1,hr2,hr3,bp1,bp2,bp3\nb,0,0,0,5,1,4\na,0,0,0,2,7,3\n";
  expect(await refusal(read(two, CURVES))).toMatch(/several series.*"hr1", "bp1".*--columns/);
  expect((await read(two, CURVES, { value: "bp" })).data.y).toEqual(y);
  expect((await read(two, CURVES, { columns: ["bp1:bp3"] })).data.y).toEqual(y);

  const named = wide("id,before,during,after");
  expect(await refusal(read(named, CURVES))).toMatch(/--layout wide/);
  expect([...(await read(named, CURVES, { columnTimes: [0, 1, 5] })).data.t]).toEqual([0, 1, 5]);
});

test("reads a curve from each column beside a column of times", async () => {
  const { data, description } = await read(
    "wavelength,s1,s2,s3\n900,5,2,0\n902,1,7,0\n904,4,3,1\n",
    CURVES,
  );
  expect(description.layout).toBe("transposed");
  expect(data).toEqual({
    id: ["s1", "s2", "s3"],
    t: Float64Array.of(900, 902, 904),
    y: { rows: 3, cols: 3, data: Float64Array.of(...y.data, 0, 0, 1) },
  });
  const days = (header) => `${header}\n2020-01-01,5,1,4\n2020-01-02,2,7,3\n`;
  expect((await read(days("date,h1,h2,h3"), CURVES)).data).toMatchObject({
    id: ["2020-01-01", "2020-01-02"],
    y,
  });
  expect(await refusal(read(days("date,s1,s2,s3"), CURVES))).toMatch(/--layout transposed/);
});

const visits = [1, 2, 3, 4].flatMap((rat) =>
  [0, 7, 14].map((day) => ({
    rat,
    day,
    mass: 200.5 + rat * day,
    sex: rat % 2 ? "f" : "m",
    age: 30 + rat,
  })),
);
const long = (...names) =>
  csvOf([names, ...visits.map((visit) => names.map((name) => visit[name]))]);

test("guesses the columns of long curves only when one reading is possible", async () => {
  const chosen = { id: "rat", time: "day", value: "mass" };
  const { description } = await read(long("mass", "sex", "day", "rat"), CURVES);
  expect(description.chosen).toMatchObject(chosen);
  expect(await refusal(read(long("rat", "day", "mass", "age"), CURVES, { id: "rat" }))).toMatch(
    /Give --value \(one of "mass", "age"\)/,
  );
  const irregular = "time,rat,mass\n0.1,1,5.5\n0.7,1,6.5\n0.2,2,4.5\n0.9,2,7.5\n";
  expect((await read(irregular, CURVES)).description.chosen).toMatchObject({
    layout: "long",
    id: "rat",
  });
  // An age at entry is no time.
  expect(await refusal(read(long("rat", "age", "mass"), CURVES, { id: "rat" }))).toMatch(/--time/);
  expect(await refusal(read(long("rat", "day", "mass"), CURVES, { value: "mas" }))).toMatch(
    /^INVALID_OPTION.*Did you mean "mass"/,
  );
});

test("the chosen columns read the same data again", async () => {
  for (const [text, method] of [
    [long("rat", "day", "mass"), CURVES],
    [wide(",d1,d2,d3"), CURVES],
    [wide("name,a,b,c"), MATRIX],
  ]) {
    const { data, description } = await read(text, method);
    expect((await read(text, method, structuredClone(description).chosen)).data).toEqual(data);
  }
});

test("gives a method its further columns", async () => {
  const method = {
    ...CURVES,
    columns: { dose: { help: "" }, covariates: { help: "", many: true } },
  };
  const text = "id,t,y,Dose,a,b\n1,1,5,10,1,2\n1,2,6,20,3,4\n";
  expect((await read(text, method, { extra: { covariates: ["b", "a"] } })).data).toMatchObject({
    dose: Float64Array.of(10, 20),
    covariates: { rows: 2, cols: 2, data: Float64Array.of(2, 1, 4, 3), columnNames: ["b", "a"] },
  });
  expect(await refusal(read(text, method, { extra: { dose: ["a", "b"] } }))).toMatch(
    /--dose takes one/,
  );
  expect(await refusal(read(text, method, { extra: { does: "a" } }))).toMatch(
    /no column for "does"/,
  );
});

test("reads nested curves, long and wide", async () => {
  const rows = [1, 2].flatMap((rat) =>
    ["am", "pm"].flatMap((when) => [1, 2].map((t) => [rat, when, t, rat + t / 4])),
  );
  const { data } = await read(csvOf([["rat", "session", "t", "y"], ...rows]), NESTED);
  expect([data.id, data.visit]).toEqual([rows.map((row) => row[0]), rows.map((row) => row[1])]);
  expect(await refusal(read(csvOf([["id", "when", "t", "y"], ...rows]), NESTED))).toMatch(
    /--visit/,
  );
  expect((await read("rat,visit,h1,h2,h3\n9,2,5,1,4\n9,1,2,7,3\n", NESTED)).data).toMatchObject({
    id: [9, 9],
    visit: [2, 1],
    y,
  });
});

test.each([
  ["Date,a,b,c\n03/04/2020,5,1,4\n04/04/2020,2,7,3\n", ["03/04/2020", "04/04/2020"]],
  ["a,b,ticker,c\n5,1,AA,4\n2,7,BB,3\n", ["AA", "BB"]],
  ["year,a,b,c\n1999,5,1,4\n2000,2,7,3\n", ["1999", "2000"]],
  ["sample_id,a,b,c\n17,5,1,4\n12,2,7,3\n", ["17", "12"]],
  ["Unnamed: 0,a,b,c\n0,5,1,4\n4,2,7,3\n", ["0", "4"]],
  ["X,a,b,c\n1,5,1,4\n2,2,7,3\n", ["1", "2"]],
  ["# a b c\n5.0e+00 1.0e+00 4.0e+00\n2.0e+00 7.0e+00 3.0e+00\n", undefined],
])("finds the matrix in %j", async (text, labels) => {
  const { data, description } = await read(text, MATRIX);
  expect([data, description.rowLabels]).toEqual([{ ...y, columnNames: ["a", "b", "c"] }, labels]);
});

test("a matrix without a header keeps its first row", async () => {
  expect((await read("5,1,4\n2,7,3\n", MATRIX)).data).toEqual(y);
});

test("refuses options that would be ignored, and sources that are not bytes", async () => {
  expect(await refusal(read(wide("id,d1,d2,d3"), CURVES, { layout: "wide", time: "d1" }))).toMatch(
    /--time does not go/,
  );
  expect(await refusal(read("a,b\n1,2\n", MATRIX, { colums: ["a"] }))).toMatch(
    /Did you mean "columns"/,
  );
  expect(await refusal(read("a,a\n1,2\n", MATRIX, { columns: ["a"] }))).toMatch(/Two columns/);
  expect(await refusal(readInput("data.csv", MATRIX))).toMatch(/must be bytes/);
});
