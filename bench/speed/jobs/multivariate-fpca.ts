import { range } from "../../../src/data/arrays.js";
import { multivariateFpca } from "../../../src/index.js";
import { jointCurves } from "../../joint-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const [rows, cols, components] = [250, 100, 3];
  const { curves } = jointCurves({ subjects: rows, points: cols, gridSize: cols }).data;
  const [a, b] = Object.values(curves).map(({ t, y }) => ({
    id: range(rows),
    t: t.slice(0, cols),
    y: { rows, cols, data: y },
  }));
  const options = { components, univariateComponents: components };
  const ours = timed(() => multivariateFpca({ curves: { a, b } }, options).eigenvalues);
  const theirs = runPeer("multivariate_fpca.R", { a: a.y, b: b.y, components });
  // The two smooth each set differently.
  return [
    compare({
      job: "Multivariate FPCA, 250 subjects × 2 curves × 100 points",
      ours,
      theirs,
      tolerance: 0.01,
    }),
  ];
}
