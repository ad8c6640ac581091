import { memoryRow, type Row, runIsolated } from "../measure.js";

export default function benchmark(): Row[] {
  return ["ledoitWolf", "nonlinearShrinkage", "cernn"].map((name) =>
    memoryRow(`\`${name}\` and a solve, 1,000 × 13,000`, runIsolated("wide-covariance", name), 600),
  );
}
