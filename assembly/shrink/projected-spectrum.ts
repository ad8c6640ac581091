// The eigenvalues of a symmetric matrix, and the weight of a few rows on each eigenvector, without
// the eigenvectors: every reflection and rotation is applied to those rows instead.
import { REFLECTOR_BLOCK } from "../blas/blocking";
import { normalize, transpose } from "../blas/matrix";
import { dot, scaleInto } from "../blas/vector";
import { at, Doubles, put } from "../core/memory";
import { applyBlock, reflectorScratch } from "../decompose/householder";
import { implicitQl } from "../decompose/implicit-ql";
import { tridiagonalize, tridiagonalizeScratch } from "../decompose/tridiagonalize";

export function projectedSpectrumScratch(n: i32, m: i32): i32 {
  return 2 * n + max(tridiagonalizeScratch(n), max(reflectorScratch(m, n), m * n));
}

/**
 * The eigenvalues of the n × n matrix A, unsorted, and massᵢ = ‖Zqᵢ‖² for each eigenvector qᵢ. A and
 * the m × n matrix Z are contiguous, and are destroyed.
 */
export function projectedSpectrum(
  n: i32,
  a: Doubles,
  m: i32,
  z: Doubles,
  values: Doubles,
  mass: Doubles,
  scratch: Doubles,
): i32 {
  const offDiagonal = scratch;
  const taus = at(offDiagonal, n);
  const rest = at(taus, n);
  const unit = normalize(n, n, a, n);
  tridiagonalize(n, a, n, values, offDiagonal, taus, rest);
  for (let i = 0; i < n - 1; i += REFLECTOR_BLOCK) {
    const count = min(REFLECTOR_BLOCK, n - 1 - i);
    const block = at(a, i * (n + 1) + 1);
    applyBlock(true, count, n - 1 - i, block, n, at(taus, i), m, at(z, i + 1), n, rest);
  }
  transpose(m, n, z, n, rest, m);
  const status = implicitQl(n, values, offDiagonal, m, rest, m);
  scaleInto(n, unit, values, values);
  for (let i = 0; i < n; i++) put(mass, i, dot(m, at(rest, i * m), at(rest, i * m)));
  return status;
}
