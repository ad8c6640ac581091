export default {
  quick: { grid: 15 },
  results: (fit) => [fit.slope, fit.intercept, fit.association.pointwise, fit.predict().curves],
  invariants: (fit) => [fit.slope, fit.association.global],
  predictions: (fit, data) => fit.predict(data).bands.upper,
};
