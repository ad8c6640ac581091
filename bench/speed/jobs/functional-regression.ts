import { crossCovariance, functionalRegression } from "../../../src/index.js";
import { biliaryCirrhosisCurves } from "../../pbc.js";
import { type PeerTiming, runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const curves = biliaryCirrhosisCurves();
  if (!curves) return [];
  const { id, t, y: x } = curves.albumin;
  const peer = (job: string, bandwidth?: number): PeerTiming | undefined =>
    runPeer("functional_regression.R", {
      id,
      t,
      x,
      y: curves.prothrombin.y,
      job,
      bandwidth,
    });
  const surface = (bandwidth: number): Float64Array =>
    crossCovariance({ curves }, { bandwidth: { covariance: bandwidth } }).covariance.data;

  const tenth = 0.1 * Math.max(...(t as number[]));
  const [fixed, flm] = [peer("cross", tenth), peer("FLM")];
  const compat = timed(() => functionalRegression({ curves }, { compat: "fdapace" }).slope.data);
  const own = timed(() => functionalRegression({ curves }).crossCovariance?.data ?? []);
  const both = fixed &&
    flm && { ...fixed, peer: `${fixed.peer} and FLM`, seconds: fixed.seconds + flm.seconds };
  const settings = { tolerance: 1e-6, target: 100 };
  return [
    compare({
      job: "Cross-covariance of PBC, 137 patients, given bandwidths",
      ours: timed(() => surface(tenth)),
      theirs: fixed,
      ...settings,
    }),
    compare({ job: "Regression on PBC, with `compat`", ours: compat, theirs: flm, ...settings }),
    compare({
      job: "Cross-covariance and regression on PBC, in one fit at the defaults",
      ours: own,
      theirs: both,
      ...settings,
      // The regression interpolates its means from a table.
      tolerance: 1e-4,
    }),
  ];
}
