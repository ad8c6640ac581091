// A short basis keeps the suite quick; the fits are still cross-validated.
export default { options: { basisSize: 8 }, quick: { basisSize: 5, folds: 2, grid: 15 } };
