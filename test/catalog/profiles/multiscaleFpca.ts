// Its signals have every sample: four periods of four.
export default {
  design: { points: 16 },
  // Every set is put on the same clock.
  prepare: ({ curves }) => ({ curves: { a: curves.a, b: { ...curves.b, t: curves.a.t } } }),
  options: { period: 4, components: 2, bandwidth: 1 },
  flags: ["--period", "4", "--components", "2", "--bandwidth", "1"],
  results: (fit) => [fit.eigenvalues, fit.scores, ...fit.slowScores, fit.sets[1].mean],
  invariants: (fit) => [fit.explained, fit.sets[0].eigenfunctions, fit.slow[0].eigenfunctions],
  predictions: (fit, data) => fit.predict(data).slowScores[0],
};
