export { evidenceScratch, gatherEvidence, observeScores, spreadToScores } from "./evidence";
export {
  applyWhitener,
  buildWhitener,
  crossCovariance,
  localCovariance,
  whitenerScratch,
} from "./local";
export { nearestPoints, pairsAtOffset } from "./neighbours";
export { correlations, misfitProducts } from "./prior";
