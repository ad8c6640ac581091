import { memoryRow, type Row, runIsolated } from "../measure.js";

export const page = "docs/scaling.md";

export default function benchmark(): Row[] {
  const job = "`Moments` over 8 GB: 10,000,000 × 100 values, with the time to generate them";
  return [memoryRow(job, runIsolated("stream"), 300)];
}
