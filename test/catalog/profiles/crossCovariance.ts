export default {
  options: { grid: 15 },
  flags: ["--grid", "15"],
  quick: { grid: 9, folds: 2 },
  results: (fit) => [fit.covariance, ...fit.sides.map((side) => side.mean)],
  invariants: ({ covariance: { data } }) => data.map((value) => value / data[0]),
  exempt: { predict: "It describes a population, and has no model of a subject." },
};
