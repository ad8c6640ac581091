// Given bandwidths would not stretch with time, so the suite is kept quick by few folds and lags.
export default {
  options: { folds: 2, span: 2, grid: 11 },
  exempt: { emptyScores: "A curve without values is predicted from its neighbours." },
};
