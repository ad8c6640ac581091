export { addFolded, rescaleSignal, subtractCycle, tallyPhases } from "./fold";
export { addPeriodogram, periodogramTables } from "./periodogram";
export { sureThreshold, transformWavelet, waveletScratch } from "./wavelet";
