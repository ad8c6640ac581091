import { dot, range } from "../../../src/data/arrays.js";
import { columnOf } from "../../../src/data/matrix.js";
import { type MultiscaleOptions, multiscaleFpca } from "../../../src/index.js";
import { cyclicSignals, FIRST_CYCLE_EIGENVALUE } from "../../multivariate-designs.js";
import { average, type Finding, type Study } from "../study.js";

/** Subjects, and the runs at that size. */
const SIZES = [
  [30, 250],
  [100, 100],
  [250, 50],
];
const PAPER: MultiscaleOptions = {
  period: 128,
  wavelet: "sym8",
  sparse: true,
  signalComponents: 2,
  components: 4,
  slowComponents: 1,
  bandwidth: 2,
};

/** The noise, the measure, its name, and its published value at each size. */
const ROWS: readonly [number, string, string, readonly string[]][] = [
  [0.001, "mean", "Table 1, μ⁽¹⁾ × 1000", ["0.1571", "0.0523", "0.0221"]],
  [1, "mean", "Table 1, μ⁽¹⁾ × 1000", ["0.6607", "0.1824", "0.0794"]],
  [0.001, "eigenvalue", "Table 3, λ₁", ["0.0597", "0.0182", "0.0086"]],
  [1, "eigenvalue", "Table 3, λ₁", ["0.2324", "0.0665", "0.0354"]],
  [0.5, "drift", "Table 9, ψ₁₁", ["≤ 0.1945", "≤ 0.0507", "≤ 0.0232"]],
  [0.5, "eigenfunction", "φ₁", ["", "", ""]],
];

function errorsOf(subjects: number, noise: number, seed: number): Record<string, number> {
  const truth = cyclicSignals({ subjects, noise, seed });
  const { sets, eigenvalues, slow } = multiscaleFpca(truth.data, PAPER);
  const gap = sets[0].mean.map((value, l) => value - truth.mean[l]);
  const first = sets.flatMap(({ eigenfunctions }) => [...columnOf(eigenfunctions, 0)]);
  return {
    mean: (1000 * dot(gap, gap)) / dot(truth.mean, truth.mean),
    eigenvalue: (eigenvalues[0] / FIRST_CYCLE_EIGENVALUE - 1) ** 2,
    eigenfunction: 2 - 2 * Math.abs(dot(first, truth.eigenfunction)),
    drift: 2 - 2 * Math.abs(dot(slow[0].eigenfunctions.data, truth.drift)),
  };
}

/** Where the mean is zero the design has no noise, and the bands no width. */
const ROUNDING = 1e-12;

/** The second signal has its mean taken away, and so has no cycle. */
function bandFindings(): Finding[] {
  const runs = range(100).map((seed) => {
    const { data, mean } = cyclicSignals({ subjects: 30, seed });
    const { y } = data.curves.b;
    y.data.set(y.data.map((value, k) => value - mean[k % mean.length] / 2));
    const [a, b] = multiscaleFpca(data, { ...PAPER, bootstrap: 200, seed }).sets.flatMap(
      ({ bands }) => bands ?? [],
    );
    const [pointwise, whole] = [a.mean.pointwise, a.mean.simultaneous].map(
      ({ lower, upper }) =>
        mean.filter((mu, l) => lower[l] - ROUNDING <= mu && mu <= upper[l] + ROUNDING).length /
        mean.length,
    );
    return [pointwise, Number(whole === 1), Number(a.hasCycle), Number(b.hasCycle)];
  });
  const rows = [
    ["Pointwise coverage of μ⁽¹⁾", "0.95"],
    ["Simultaneous coverage of μ⁽¹⁾", "0.95"],
    ["A cycle is declared where there is one", "1"],
    ["A cycle is declared for a flat mean", "≤ 0.05"],
  ];
  return rows.map(([name, nominal], k) => ({
    quantity: `${name}, σ = 0.5, N = 30`,
    published: `${nominal} (ours)`,
    ...average(runs.map((row) => row[k])),
  }));
}

function run(): Finding[] {
  const errors = new Map(
    [0.001, 0.5, 1].map((noise) => [
      noise,
      SIZES.map(([subjects, runs]) =>
        range(runs).map((seed) => errorsOf(subjects, noise, 1000 * subjects + seed)),
      ),
    ]),
  );
  const tables = ROWS.flatMap(([noise, measure, name, published]) =>
    (errors.get(noise) ?? []).map((runs, k) => ({
      quantity: `${name}, σ = ${noise}, N = ${SIZES[k][0]}`,
      published: published[k],
      ...average(runs.map((each) => each[measure])),
    })),
  );
  return [...tables, ...bandFindings()];
}

const study: Study = {
  title: "Multiscale multivariate FPCA (Potter)",
  notes:
    "Relative squared errors with 128 samples a period and 30 periods, over 250, 100 and 50 runs at the three sizes. The noise is " +
    "multiplicative, as in the dissertation's program, and the published figures have a Monte Carlo error of about 9%. Its Tables 5 to 8 " +
    "cannot be reached: the program misnormalises the slow function and pairs the signals' scores wrongly. The error of φ₁ has to vanish as N grows. " +
    "The eigenvectors are thresholded (`sparse`), as in that program. Without that, the error of λ₁ at σ = 1 is two to three times as large.",
  run,
};

export default study;
