import { range, sum } from "../../../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../../../src/data/matrix.js";
import { type FpcaFit, face, multiply, rowOf } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { denseCurves, fourierModel } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, type Study } from "../study.js";

const REPLICATES = 100;

function tractProfiles(): Finding[] {
  const data = runPeer<{ dti: number[][] }>("refund_data.R", {});
  if (!data) return [{ quantity: "DTI data (needs refund)", published: "", ours: Number.NaN }];
  const fit = face({ y: data.dti }, { compat: "refund" });
  const rows: [string, string, number][] = [
    ["eigenvalue 1", "0.27857045", fit.eigenvalues[0]],
    ["eigenvalue 2", "0.03559456", fit.eigenvalues[1]],
    ["eigenvalue 3", "0.02957634", fit.eigenvalues[2]],
    ["components", "19", fit.eigenvalues.length],
    ["share explained", "0.9905247", sum(fit.explained)],
    ["σ²", "3.492236e-5", fit.noiseVariance],
    ["log λ", "−6.262626", Math.log(fit.tuning.lambda.value)],
  ];
  return rows.map(([name, value, ours]) => ({
    quantity: `DTI, ${name}`,
    published: `${value} (refund)`,
    ours,
  }));
}

/** The shares of points, and of whole curves, that the 95% bands cover. */
function coverage(fit: FpcaFit, truth: Matrix): [number, number] {
  const [points, curves] = (["pointwise", "simulated"] as const).map((band) => {
    const { lower, upper } = fit.predict(undefined, { band }).bands;
    const data = truth.data.map((x, k) => Number(lower.data[k] < x && x < upper.data[k]));
    return { ...truth, data };
  });
  const whole = range(truth.rows).filter((i) => rowOf(curves, i).every(Boolean));
  return [sum(points.data) / points.data.length, whole.length / truth.rows];
}

function simulation(setting: string, subjects: number, points: number, missing: number): Finding[] {
  const model = { ...fourierModel, noiseDeviation: 2 };
  const results = range(REPLICATES).map((seed) => {
    const { t, y, trueScores } = denseCurves(subjects, points, seed, model);
    const random = new Random(REPLICATES + seed);
    const data = y.data.map((value) => (random.uniform() < missing ? Number.NaN : value));
    const fit = face({ t, y: { ...y, data } }, { knots: points > 1000 ? 100 : undefined });
    const deviations = multiply(
      trueScores,
      buildMatrix(4, points, (k, j) => model.eigenfunction(k, t[j])),
    );
    const truth = { ...y, data: deviations.data.map((x, k) => x + model.mean(t[k % points])) };
    return [
      ...fit.eigenvalues.slice(0, 2),
      fit.noiseVariance,
      ...(missing ? [] : coverage(fit, truth)),
    ];
  });
  const targets = [
    ["λ₁", "1"],
    ["λ₂", "0.5"],
    ["σ²", "4"],
    ["pointwise coverage", "0.95"],
    ["simulated bands' coverage", "0.95"],
  ];
  return targets.slice(0, results[0].length).map(([name, value], k) => ({
    quantity: `${setting}, ${name}`,
    published: `${value} (truth)`,
    ...average(results.map((result) => result[k])),
  }));
}

export default {
  title: "FACE (Xiao, Zipunnikov, Ruppert and Crainiceanu, 2016)",
  notes:
    "Cui, Li, Crainiceanu and Xiao (2022), whose account this follows, have no single-level " +
    'simulation. The DTI rows set `compat: "refund"` against refund 0.1-38 on the 376 complete ' +
    "profiles. The others use the defaults on four Fourier components with noise of standard " +
    `deviation 2, ${REPLICATES} replicates; the first design, with 100 knots, is that of refund's help ` +
    "page. Bands allow for the error in the components but not for that in the mean.",
  run: () => [
    ...tractProfiles(),
    ...simulation("50 × 3000", 50, 3000, 0),
    ...simulation("500 × 200", 500, 200, 0),
    ...simulation("200 × 200, half missing", 200, 200, 0.5),
  ],
} satisfies Study;
