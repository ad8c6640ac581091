import { dot, range, sum } from "../../../src/data/arrays.js";
import { columnOf, type MultivariateFit, multivariateFpca } from "../../../src/index.js";
import { JOINT_EIGENVALUES, jointCurves, jointEigenfunction } from "../../joint-designs.js";
import { average, type Finding, type Study } from "../study.js";

const [SUBJECTS, RUNS] = [250, 100];

/** ‖ψ̂ − ψ‖² = 2 − 2|⟨ψ̂, ψ⟩|, over both sets. */
function eigenfunctionError({ sets }: MultivariateFit, k: number): number {
  const overlaps = sets.map(({ grid, eigenfunctions, univariate }, j) =>
    dot(
      columnOf(eigenfunctions, k),
      grid.map((t, g) => univariate.weights[g] * jointEigenfunction(k, j, 2, t)),
    ),
  );
  return 2 - 2 * Math.abs(sum(overlaps));
}

/** Its expectation for the PCA of the true curves, to first order: Σ νₖνₗ/(νₖ − νₗ)²/n. */
function noiselessError(k: number): number {
  const own = JOINT_EIGENVALUES[k];
  return (
    sum(JOINT_EIGENVALUES.map((other, l) => (l === k ? 0 : (own * other) / (own - other) ** 2))) /
    SUBJECTS
  );
}

function simulation(name: string, points: number): Finding[] {
  const fits = range(RUNS).map((seed) =>
    multivariateFpca(jointCurves({ subjects: SUBJECTS, points, gridSize: 50, seed }).data, {
      components: 3,
    }),
  );
  return JOINT_EIGENVALUES.flatMap((value, k) => [
    {
      quantity: `${name}, eigenvalue ${k + 1}`,
      published: `${value} (true)`,
      ...average(fits.map((fit) => fit.eigenvalues[k])),
    },
    {
      quantity: `${name}, squared error of eigenfunction ${k + 1}`,
      published: `${noiselessError(k).toFixed(3)} (noiseless PCA)`,
      ...average(fits.map((fit) => eigenfunctionError(fit, k))),
    },
  ]);
}

const study: Study = {
  title: "Multivariate FPCA (Happ and Greven, 2018)",
  notes:
    "Our own design: three Fourier functions cut into two curves, 250 subjects, noise of deviation 0.25, 100 runs. It is set " +
    "against the truth, and against the first-order error of a PCA that sees the curves without noise. Sparse curves give " +
    "eigenvalues that are too small, since their scores are conditional expectations. The tests compare with R's MFPCA.",
  run: () => [...simulation("50 points", 50), ...simulation("5 of 50 points", 5)],
};

export default study;
