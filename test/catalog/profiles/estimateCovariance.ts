// Two folds and a few estimators keep the suite quick.
export default { options: { folds: 2, estimators: ["ledoitWolf", "nonlinearShrinkage"] } };
