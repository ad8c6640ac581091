import { buildMatrix } from "../../../src/data/matrix.js";
import { type LongitudinalInferenceFit, longitudinalInference } from "../../../src/index.js";
import { curvesWithCovariates } from "../../inference-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

/** The peer is given φ, so its time is that of the last step alone. Ours is that of all. */
function againstMgcv(): Row {
  const correlation = "exchangeable";
  const data = curvesWithCovariates({ truth: correlation });
  const { seconds, result: fit } = timed(() => longitudinalInference(data, { correlation }));
  const theirs = runPeer("longitudinal_inference.R", {
    ...data,
    phi: fit.eigenfunctions,
    effects: buildMatrix(data.id.length, fit.variances.length, () => 1),
    owners: fit.variances.map((_, k) => k + 1),
  });
  const job = `Longitudinal inference, ${correlation}, 100 subjects × 3–6 visits × 101 points`;
  return compare({
    job,
    ours: { seconds, result: answerOf(fit) },
    theirs,
    tolerance: 1e-5,
    target: 100,
  });
}

function answerOf({ coefficients: [, ...effects] }: LongitudinalInferenceFit): number[] {
  return (["values", "standardErrors"] as const).flatMap((part) =>
    effects.flatMap((curve) => [...curve[part]]),
  );
}

function largestDesign(): Row {
  const data = curvesWithCovariates({ truth: "unspecified", subjects: 200, visits: [8, 12] });
  const { seconds } = timed(() => longitudinalInference(data));
  const job = "Longitudinal inference, unspecified, 200 subjects × 8–12 visits × 101 points";
  return { job, seconds, against: "", result: "", target: "< 1 s", met: seconds < 1 };
}

export default function benchmark(): Row[] {
  return [againstMgcv(), largestDesign()];
}
