import { expect, test } from "vitest";
import { readJoint } from "../../src/data/joint.js";
import { readInput } from "../../src/io/index.js";
import { CURVES, read, refusal, run, scratch } from "../support/files.js";
import { jointSample } from "../support/joint.js";

const { file } = scratch();
const JOINT = { input: "joint" };
const WITH_SCALARS = { input: "joint", scalars: "required" };
const VISITS =
  "patient,day,albumin,bili,age\n1,0,3.1,1,50\n1,9,3.2,,50\n2,0,2.9,4,61\n2,7,3,5,61\n";

const readFiles = (files, method, options?) =>
  readInput(
    Object.entries(files).map(([name, text]) => ({ name, source: Buffer.from(text) })),
    method,
    options,
  );

/** What a method would see. */
function contents({ data }) {
  const { ids, sets, scalars } = readJoint(data);
  const curves = sets.map(({ name, curves }) => [name, [...curves.t], [...curves.y]]);
  return { ids, curves, scalars: scalars && [scalars.columnNames, [...scalars.data]] };
}

const ALBUMIN = ["albumin", [0, 9, 0, 7], [3.1, 3.2, 2.9, 3]];
const BILI = ["bili", [0, 0, 7], [1, 4, 5]];
const AGE = [["age"], [50, 61]];

test("columns that change within a subject are curves, and the others scalars if wanted", async () => {
  expect(contents(await read(VISITS, JOINT))).toEqual({ ids: [1, 2], curves: [ALBUMIN, BILI] });
  expect(contents(await read(VISITS, WITH_SCALARS)).scalars).toEqual(AGE);
  const named = await read(VISITS, JOINT, { curves: ["bili", "albumin"], scalars: ["age"] });
  expect(contents(named)).toEqual({ ids: [1, 2], curves: [BILI, ALBUMIN], scalars: AGE });
});

test("a column may name each row's set", async () => {
  const text = "id,test,t,y\n1,bili,0,1\n2,bili,7,5\n2,bili,0,4\n1,other,3,8\n";
  const { curves } = contents(await read(text, JOINT, { variable: "test" }));
  expect(curves).toEqual([BILI, ["other", [3], [8]]]);
});

test("files of any layout are matched by id, and share one axis of dates", async () => {
  const input = await readFiles(
    {
      "data/hip.csv": "id,date,y\nb,2020-01-03,1\nb,2020-01-09,2\na,2020-01-05,3\n",
      "knee.csv": "subject,2020-01-01,2020-01-02,2020-01-04\nb,4,5,6\na,7,8,9\n",
      "people.csv": "id,z1,z2,z3\nb,61,2,0\na,50,1,0\n",
    },
    WITH_SCALARS,
  );
  expect(contents(input)).toEqual({
    ids: ["a", "b"],
    curves: [
      ["hip", [2, 0, 6], [3, 1, 2]],
      ["knee", [-2, -1, 1, -2, -1, 1], [7, 8, 9, 4, 5, 6]],
    ],
    scalars: [
      ["z1", "z2", "z3"],
      [50, 1, 0, 61, 2, 0],
    ],
  });
  expect(input.description.timeAxis).toEqual({ origin: "2020-01-03", unit: "day" });
});

test("scalars may stand beside wide curves, even if their names form a series", async () => {
  const text = "z1,z2,z3,nm1,nm2,nm3\n1,2,3,4,5,6\n7,8,9,1,2,3\n";
  const { curves, scalars } = contents(await read(text, JOINT, { scalars: ["z1:z3"] }));
  expect(curves).toEqual([["curves", [1, 2, 3, 1, 2, 3], [4, 5, 6, 1, 2, 3]]]);
  expect(scalars).toEqual([
    ["z1", "z2", "z3"],
    [1, 2, 3, 7, 8, 9],
  ]);
});

test("what cannot be matched or found is named", async () => {
  const wide = "t1,t2,t3\n1,2,3\n4,5,6\n";
  expect(await refusal(readFiles({ "a.csv": VISITS, "b.csv": wide }, JOINT))).toMatch(
    /b\.csv: .*never matched by position/,
  );
  expect(await refusal(readFiles({ "a.csv": VISITS, "b.csv": VISITS }, JOINT))).toMatch(
    /Two files hold curves called "albumin"/,
  );
  expect(await refusal(read(VISITS, JOINT, { curves: ["albumin", "billi"] }))).toMatch(
    /no file has a column "billi". Did you mean "bili"/i,
  );
  expect(await refusal(read(VISITS, CURVES, { curves: ["bili"] }))).toMatch(/--curves is only/);
  expect(await refusal(readFiles({ a: VISITS, b: VISITS }, CURVES))).toMatch(/one file/);
  const { data } = await read(VISITS, JOINT, { scalars: ["albumin"] });
  expect(() => readJoint(data)).toFailWith(
    "INVALID_INPUT",
    /"albumin" of subject 1 is both 3.1 and 3.2/,
  );
});

test("NAME=FILE names a file's curves, and a lacking set is predicted", async () => {
  const [first, second] = Object.values(jointSample({}).curves).map(({ id, t, y }, j) =>
    file(`${j}.csv`, [
      ["id", "t", "y"],
      ...Array.from(y, (value, row) => [id[row], t[row], value]),
    ]),
  );
  const { out } = await run("multivariate-fpca", `hip=${first}`, `knee=${second}`, "--json");
  const model = file("model.json", out);
  const predicted = await run("predict", model, `hip=${first}`, "--table", "curves");
  expect(predicted.out).toMatch(/^set,id,time,fitted.*\nknee,39,2,/s);
  expect((await run("predict", model, first)).err).toMatch(
    /no curves called "0". It has "hip", "knee"/,
  );
});
