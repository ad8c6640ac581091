export { conditionScratch, conditionSubjects } from "./condition";
export { correlateUnits, observeEffects } from "./effects";
export { independentSums } from "./independent";
export { foldToeplitz, smoothOverLags, spectralMixture } from "./lags";
export { binUnits, farDifferences, farPartners, pairStatistics, unitDistances } from "./pairs";
