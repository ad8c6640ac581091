export default {
  design: { points: 16 },
  prepare: (data) => ({ ...data, visitTime: data.visit }),
  quick: { knots: 4, covarianceKnots: 4, visitKnots: 3, draws: 19 },
  results: (fit) => [fit.coefficients[0].upper, fit.noiseVariance, fit.eigenvalues, fit.scores],
  exempt: {
    components: "it has one level of components",
    predict: "it predicts mean curves from covariates",
    tooMany: "it has one level of components; its own tests cover this",
    missing: "it refuses curves with gaps",
    dates: "it has one level of components; its own tests cover this",
    scale: "it has one level of components; its own tests cover this",
  },
};
