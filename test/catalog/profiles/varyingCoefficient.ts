export default {
  design: { scalars: 3 },
  options: { candidates: 3, knots: 2, grid: 11 },
  flags: "--candidates 3 --knots 2 --grid 11 --scalars z1:z3".split(" "),
  prepare: ({ curves, scalars }) => ({ curves: { a: curves.a }, scalars }),
  results: (fit) => [fit.coefficients, fit.principal.singularValues, fit.principal.loadings],
  invariants: (fit) => [fit.rSquared, fit.principal.loadings, fit.principal.functions],
  predictions: (fit, data) => ({ cols: 6, data: fit.predict(data).values }),
};
