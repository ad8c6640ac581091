export default {
  design: { sets: 1, points: 16 },
  options: { repeats: 3 },
  flags: ["--repeats", "3"],
  results: (fit) => [fit.slopes, fit.scores, fit.scalars.common, fit.sets[0].common],
  invariants: (fit) => [fit.slopes, fit.shared.curves, fit.scalars.common, fit.sets[0].common],
  predictions: (fit, data) => fit.predict(data).sets[0].bands.upper,
};
