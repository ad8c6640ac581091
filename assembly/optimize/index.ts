export { graphicalLassoSweep, precisionFromRegressions } from "./graphical-lasso";
export { lasso, lassoScratch } from "./lasso";
