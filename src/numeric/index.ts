export { bandedCholesky, bandToDense, solveBanded } from "./banded.js";
export type { ConfidenceBands } from "./bootstrap.js";
export { type Eigensystem, type Eigenvalues, type EighOptions, eigh } from "./eigh.js";
export type { FoldOptions } from "./folds.js";
export {
  cholesky,
  multiply,
  type QrDecomposition,
  qr,
  solveTriangular,
  type TriangularOptions,
} from "./linear.js";
export { type SingularValueDecomposition, svd } from "./svd.js";
