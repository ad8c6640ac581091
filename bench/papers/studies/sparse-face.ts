import { range, sum } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import { type FpcaFit, pace, sparseFace } from "../../../src/index.js";
import { fourierModel, sparseCurves } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, type Study } from "../study.js";

const REPLICATES = 200;
const MONTHS = 60;

function cd4Counts(): Finding[] {
  const data = runPeer<{ cd4: Record<"id" | "t" | "y", number[]> }>("refund_data.R", {});
  if (!data) return [{ quantity: "CD4 data (needs refund)", published: "", ours: Number.NaN }];
  const fit = sparseFace(data.cd4);
  // The peer takes the domain as [0, 1].
  const rows: [string, string, number][] = [
    ["eigenvalue 1", "0.1324", fit.eigenvalues[0] / MONTHS],
    ["eigenvalue 2", "0.01152", fit.eigenvalues[1] / MONTHS],
    ["σ²", "0.1165", fit.noiseVariance],
  ];
  return rows.map(([name, value, ours]) => ({
    quantity: `log CD4, ${name}`,
    published: `${value} (face.sparse)`,
    ours,
  }));
}

/** ∬(Ĉ − C)² */
function integratedError({ grid, weights, covariance }: FpcaFit): number {
  const { eigenvalues, eigenfunction } = fourierModel;
  const phi = eigenvalues.map((_, k) => grid.map((t) => eigenfunction(k, t)));
  const errors = buildMatrix(grid.length, grid.length, (a, b) => {
    const truth = eigenvalues.reduce((total, value, k) => total + value * phi[k][a] * phi[k][b], 0);
    return weights[a] * weights[b] * (covariance.data[a * grid.length + b] - truth) ** 2;
  });
  return sum(errors.data);
}

function simulation(subjects: number, points: number): Finding[] {
  const model = { ...fourierModel, mean: (t: number) => 8 * t * (1 - t), noiseDeviation: 1 };
  const samples = range(REPLICATES).map((seed) =>
    sparseCurves({ subjects, points: [points, points], model, seed }),
  );
  const local = average(samples.map((data) => integratedError(pace(data)))).ours;
  return (["reml", "gcv", "cv"] as const).map((lambda) => ({
    quantity: `${subjects} subjects × ${points} points, ∬(Ĉ − C)², ${lambda}`,
    published: `${local.toFixed(3)} by pace (ours)`,
    ...average(samples.map((data) => integratedError(sparseFace(data, { lambda })))),
  }));
}

export default {
  title: "Sparse FACE (Xiao, Li, Checkley and Crainiceanu, 2018)",
  notes:
    "The CD4 rows set the defaults against those of face 0.1-8. Table 1 of Di and Crainiceanu is " +
    "for two levels, so none of its numbers applies; the simulation keeps its first level, with " +
    `σ = 1 and ${REPLICATES} replicates, and sets each rule for λ against \`pace\`.`,
  run: () => [...cd4Counts(), ...simulation(100, 3), ...simulation(100, 6), ...simulation(300, 9)],
} satisfies Study;
