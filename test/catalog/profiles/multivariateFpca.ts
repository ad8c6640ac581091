export default {
  quick: { univariate: "pace" },
  results: (fit) => [fit.eigenvalues, fit.scores, ...fit.sets.map((set) => set.eigenfunctions)],
  invariants: (fit) => [fit.explained, ...fit.sets.map((set) => set.eigenfunctions)],
  predictions: (fit, data) => fit.predict(data).sets[1].bands.upper,
};
