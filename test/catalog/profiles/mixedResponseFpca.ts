export default {
  options: { chains: 2, burnIn: 10, draws: 20, keep: 20 },
  flags: ["--chains", "2", "--burn-in", "10", "--draws", "20", "--keep", "20"],
  quick: { chains: 1, burnIn: 2, meanBasisSize: 4, grid: 8 },
  results: (fit) => [fit.eigenvalues, fit.scores, ...fit.sets.map((set) => set.mean.upper)],
  invariants: (fit) => [fit.eigenvalues, fit.correlation("a", "b").estimate],
  predictions: (fit, data) => fit.predict(data).sets[1].upper,
};
