export { gramPart } from "./gram-part";
export { cernnEigenvalues, heldOutLoss, logMeEigenvalues } from "./maps";
export { pairSums } from "./pair-sums";
export { projectedSpectrum, projectedSpectrumScratch } from "./projected-spectrum";
