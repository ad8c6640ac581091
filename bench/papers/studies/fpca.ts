import { range, sum } from "../../../src/data/arrays.js";
import { fpca, pace } from "../../../src/index.js";
import { type CurveDesign, curveDesigns, integratedErrors } from "../curve-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 100;

function compareOn({ name, model, simulate }: CurveDesign): Finding[] {
  const runs = range(RUNS).map((seed) => {
    const data = simulate(1000 + seed);
    return [fpca(data), pace(data, { compat: "fdapace" })].map((fit) =>
      integratedErrors(fit, model, data.trueScores),
    );
  });
  return (["mean", "covariance", "curves"] as const).map((part) => {
    const [ours, theirs] = [0, 1].map((side) => sum(runs.map((run) => run[side][part])) / RUNS);
    // The delta method, for a ratio of paired means.
    const { error } = average(runs.map(([a, b]) => (a[part] - (ours / theirs) * b[part]) / theirs));
    return { quantity: `${name}: ${part}`, published: "1 (fdapace)", ours: ours / theirs, error };
  });
}

const study: Study = {
  title: "`fpca` against fdapace's defaults",
  notes:
    `The integrated squared error of \`fpca\` over that of fdapace's defaults, on the same ${RUNS} data sets of ` +
    'subjects × points; below 1 is better. fdapace\'s side is `pace` with `compat: "fdapace"`, which the tests hold to ' +
    "1e-6 of it. The designs are ours, but for the first: four Fourier components with noise of deviation 0.5 (noisy: 2), " +
    "and for rough, Brownian motion about a sharp peak.",
  run: () => curveDesigns.flatMap(compareOn),
};

export default study;
