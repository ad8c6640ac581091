export { pairSums } from "./pair-sums";
export { projectedSpectrum, projectedSpectrumScratch } from "./projected-spectrum";
