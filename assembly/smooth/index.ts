export { condense, condenseScratch, gatherOnPanels, nodesPerPanel } from "./chebyshev";
export { diamondMoments, diamondScratch } from "./diamond";
export { lineMoments, lineScratch, solveLines } from "./line";
export { distinctTimes, poolByTime, subtractByTime } from "./pool";
export { kernelSums, kernelSumsScratch, solvePlanes } from "./surface";
export { crossError, surfaceError, surfaceErrorScratch } from "./surface-error";
