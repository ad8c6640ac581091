export { graphicalLassoSweep, precisionFromRegressions } from "./graphical-lasso";
export { lasso, lassoScratch, lowRankLasso } from "./lasso";
export { nonNegativeDescent } from "./non-negative";
export { shrinkRows, shrinkSingularValues, singularAxesScratch } from "./proximal";
export { sparseLowRank, sparseLowRankScratch } from "./sparse-low-rank";
