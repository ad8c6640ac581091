import { memoryRow, type Row, runIsolated } from "../measure.js";

export default function benchmark(): Row[] {
  return ["ledoitWolf", "nonlinearShrinkage", "cernn", "nercome"].map((name) => {
    const splits = name === "nercome" ? ", with 2 splits at 7 sizes," : "";
    const job = `\`${name}\`${splits} and a solve, 1,000 × 13,000`;
    return memoryRow(job, runIsolated("wide-covariance", name), 600);
  });
}
