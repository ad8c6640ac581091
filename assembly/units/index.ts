export { conditionScratch, conditionSubjects } from "./condition";
export { correlateUnits, observeEffects } from "./effects";
export { independentSums } from "./independent";
export { smoothOverLags, spectralMixture } from "./lags";
export { binUnits, farDifferences, farPartners, pairStatistics, unitDistances } from "./pairs";
export { foldToeplitz, toeplitzDeviance, toeplitzScratch } from "./toeplitz";
export { addAtPoints, standardiseValues } from "./values";
