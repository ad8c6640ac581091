export default {
  exempt: {
    constant: "A constant column has no correlations to average, and is refused by name.",
    nearlyConstant: "The sample variances are always kept, so there is nothing to warn of.",
  },
};
