export default {
  exempt: { regularises: "The sample covariance is singular when n ≤ p, and shrinks nothing." },
};
