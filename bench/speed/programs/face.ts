// Holds curves × points of data, and fits them unless told to stay idle.
import { buildMatrix, type Matrix } from "../../../src/data/matrix.js";
import { face } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { reportRun } from "../measure.js";

const [subjects, points, mode] = process.argv.slice(2);
const random = new Random();
// Written in place: a simulation's own temporary copies would hide the fit's.
const curves = (rows: number, cols: number): Matrix =>
  buildMatrix(rows, cols, (i, j) => Math.sin(i + (6 * j) / cols) + random.uniform());
// A small fit first, so that loading and compiling count on both sides.
face({ y: curves(20, 100) });
const y = curves(Number(subjects), Number(points));
reportRun(() => mode === "idle" || face({ y }));
