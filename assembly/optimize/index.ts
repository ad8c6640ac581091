export { graphicalLassoSweep, precisionFromRegressions } from "./graphical-lasso";
export { lasso, lassoScratch, lowRankLasso } from "./lasso";
export { nonNegativeDescent } from "./non-negative";
export { sparseLowRank, sparseLowRankScratch } from "./sparse-low-rank";
