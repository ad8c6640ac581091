export { closePairSums } from "./close-pairs";
export { differenceInstruments, differenceScratch } from "./differences";
export { fourierLoss, fourierScratch } from "./fourier";
export { filterScratch, whitenByFilter } from "./kalman";
export { lagNodes, lagSums, lagSumsScratch } from "./lag-sums";
export { ridgeLines, solveLocal, windowTotals, windowTotalsScratch } from "./local";
