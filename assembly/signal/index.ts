export { addFolded, rescaleSignal, subtractCycle } from "./fold";
export { addPeriodogram, periodogramTables } from "./periodogram";
export { sureThreshold, transformWavelet, waveletScratch } from "./wavelet";
