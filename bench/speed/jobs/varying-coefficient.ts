import { range } from "../../../src/data/arrays.js";
import { readCurves } from "../../../src/data/curves.js";
import { takeRows } from "../../../src/data/matrix.js";
import { varyingCoefficient } from "../../../src/index.js";
import { makeFolds } from "../../../src/numeric/folds.js";
import { runPeer } from "../../peers/run.js";
import { varyingRows } from "../../regression-designs.js";
import { yeastGenes } from "../../yeast.js";
import { compare, type Row, timed } from "../measure.js";

const PLAIN = { intercept: false, standardize: false, grid: 11, foldOrder: "contiguous" } as const;
const SETTINGS = { tolerance: 1e-6, target: 10 };

function simulated(rows: number, covariates: number): Row {
  const data = varyingRows({ rows, covariates, snr: 5 });
  const ours = timed(() => varyingCoefficient(data, PLAIN).coefficients.data);
  const { t, y, covariates: x } = data;
  const theirs = runPeer("varying_coefficient.py", {
    t,
    y,
    x,
    candidates: 20,
    folds: makeFolds(rows, PLAIN),
  });
  const job = `Varying coefficients, pilot and all 882 fits, n = ${rows}, p = ${covariates}`;
  return compare({ job, ours, theirs, ...SETTINGS });
}

/** The literal algorithm would take a quarter of an hour on the whole grid. */
function yeast(): Row[] {
  const data = yeastGenes()?.();
  if (!data) return [];
  const part = { candidates: 3, ridge: 0.4 };
  const ours = timed(() => varyingCoefficient(data, { ...PLAIN, ...part }).coefficients.data);
  const { t, y } = readCurves(data.curves.expression);
  const points = data.curves.expression.t.length;
  const x = takeRows(
    data.scalars.values,
    range(y.length).map((row) => Math.floor(row / points)),
  );
  const theirs = runPeer("varying_coefficient.py", { t, y, x, ...part });
  const job =
    "Varying coefficients, yeast (542 × 18, p = 106), 32 of the 882 fits and a given pilot penalty";
  return [compare({ job, ours, theirs, ...SETTINGS })];
}

export default function benchmark(): Row[] {
  return [simulated(300, 16), simulated(300, 48), ...yeast()];
}
