import type { LongCurves } from "../src/index.js";
import { runPeer } from "./peers/run.js";

/** The 137 patients of Yao, Müller and Wang (2005), if R's survival package is installed. */
export function biliaryCirrhosisCurves():
  | Record<"albumin" | "prothrombin", LongCurves>
  | undefined {
  const pbc = runPeer<Record<"id" | "t" | "albumin" | "prothrombin", number[]>>("pbc.R", {});
  if (!pbc) return undefined;
  const { id, t, albumin, prothrombin } = pbc;
  return { albumin: { id, t, y: albumin }, prothrombin: { id, t, y: prothrombin } };
}
