export { bandedCholesky, solveBandedLower, solveBandedLowerTransposed } from "./banded";
export { cholesky, clearAboveDiagonal } from "./cholesky";
export { downdateScratch, downdateSpectrum } from "./downdate";
export { eigh, eighScratch, tridiagonalEigh, tridiagonalEighScratch } from "./eigh";
export { composeHermitian, hermitianEigh, hermitianEighScratch } from "./hermitian";
export { orthogonalizeRows } from "./jacobi";
export { lq, lqScratch } from "./lq";
export { secularRoots } from "./secular";
export { solveLower, solveLowerRows, solveLowerTransposed } from "./triangular";
