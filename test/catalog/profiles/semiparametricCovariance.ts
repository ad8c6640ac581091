// It has no components, so it says which numbers stand for its results.
export default {
  results: (fit) => [
    fit.varying[0].upper,
    fit.variance.lower,
    fit.covarianceAt(fit.grid.subarray(0, 3)),
  ],
};
