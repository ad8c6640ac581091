import { range } from "../../../src/data/arrays.js";
import { buildMatrix, columnOf } from "../../../src/data/matrix.js";
import { type LongitudinalInferenceFit, longitudinalInference } from "../../../src/index.js";
import { interpolate } from "../../../src/numeric/quadrature.js";
import { curvesWithCovariates } from "../../inference-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

/** The peer is given φ and ψ, so its time is that of the last step alone. Ours is that of all. */
function againstMgcv(correlation: "exchangeable" | "unspecified"): Row {
  const data = curvesWithCovariates({ truth: correlation });
  const { seconds, result: fit } = timed(() => longitudinalInference(data, { correlation }));
  const effects = fit.variances.flatMap(({ subjectFunctions }, k) =>
    range(subjectFunctions.cols).map((l) => ({
      owner: k + 1,
      values:
        correlation === "exchangeable"
          ? data.visitTime.map(() => 1)
          : interpolate(fit.visitGrid, columnOf(subjectFunctions, l), data.visitTime),
    })),
  );
  const theirs = runPeer("longitudinal_inference.R", {
    ...data,
    phi: fit.eigenfunctions,
    effects: buildMatrix(data.id.length, effects.length, (v, l) => effects[l].values[v]),
    owners: effects.map(({ owner }) => owner),
  });
  const job = `Longitudinal inference, ${correlation}, 100 subjects × 3–6 visits × 101 points`;
  return compare({
    job,
    ours: { seconds, result: answerOf(fit) },
    theirs,
    tolerance: 2e-3,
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
  return [againstMgcv("exchangeable"), againstMgcv("unspecified"), largestDesign()];
}
