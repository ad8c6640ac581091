import { range } from "../../../src/data/arrays.js";
import { sparseMfpca } from "../../../src/index.js";
import {
  bandCoverage,
  EIGENVALUES,
  eigenfunctionErrors,
  sparseNested,
} from "../../nested-designs.js";
import { average, type Finding, type Study } from "../study.js";

const REPLICATES = 300;
const LEVELS = ["between", "within"] as const;
const mean = (t: number): number => 8 * t * (1 - t);

/** For each level: the errors of the first two eigenvalues, and of the first two eigenfunctions. */
// biome-ignore format: the paper's table
const PUBLISHED: Readonly<Record<number, readonly string[][]>> = {
  3: [["0.25", "0.39", "0.45", "0.66"], ["0.29", "0.36", "0.56", "0.81"]],
  6: [["0.19", "0.25", "0.38", "0.54"], ["0.21", "0.26", "0.42", "0.66"]],
};

function rootMean(squares: number[]): { ours: number; error: number } {
  const { ours, error } = average(squares);
  return { ours: Math.sqrt(ours), error: error / (2 * Math.sqrt(ours)) };
}

function table(points: number): Finding[] {
  const fits = range(REPLICATES).map((seed) =>
    sparseMfpca(sparseNested({ subjects: 100, visits: 2, points, mean, seed }).data, {
      components: 4,
      twoWay: false,
    }),
  );
  return LEVELS.flatMap((level, l) => {
    const squares = fits.map((fit) => [
      ...range(2).map((k) => ((fit[level].eigenvalues[k] ?? 0) / EIGENVALUES[k] - 1) ** 2),
      ...eigenfunctionErrors(fit, level, 2),
    ]);
    return ["λ₁, relative RMSE", "λ₂, relative RMSE", "φ₁, root ISE", "φ₂, root ISE"].map(
      (name, k) => ({
        quantity: `Table 1, ${points} points, ${level}, ${name}`,
        published: PUBLISHED[points][l][k],
        ...rootMean(squares.map((row) => row[k])),
      }),
    );
  });
}

function coverage(subjects: number): Finding {
  const shares = range(30).map((seed) => {
    const { data, truth } = sparseNested({ subjects, visits: 2, points: 6, mean, seed });
    return bandCoverage(sparseMfpca(data, { components: 4 }), truth, mean);
  });
  return {
    quantity: `${subjects} subjects, 6 points, coverage of pointwise bands`,
    published: "0.95 (nominal)",
    ...average(shares),
  };
}

export default {
  title: "Sparse multilevel FPCA (Di, Crainiceanu and Jank, 2014)",
  notes:
    `100 subjects with two visits, σ = 1, ${REPLICATES} replicates. Table 1 omits σ, and as labelled its ` +
    "errors grow with the number of points. We read its rows as alternating between the levels, and " +
    "its eigenvalue errors as relative; its first row means the same either way. With 3 points the first " +
    "eigenvalue within subjects is 18% too large, by REML or by cross-validation. That falls to 2% on 1,000 subjects. Bands ignore the " +
    "error in the components, so they cover too little with few subjects.",
  run: () => [...table(3), ...table(6), coverage(100), coverage(1000)],
} satisfies Study;
