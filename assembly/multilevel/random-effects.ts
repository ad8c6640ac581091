// One score at each visit, with random effects for each subject.
import { addScaled, dot } from "../blas/vector";
import { at, copy, Doubles, get, getInt, Integers, put } from "../core/memory";

const MAX_SCORING_STEPS = 50;
const SCORING_TOLERANCE = 1e-8;

/**
 * Turns ZᵀZ into ZᵀWZ with W = (I + ΨΓΨᵀ)⁻¹, where Ψ is the first `effects` of Z's n columns and
 * Γ = diag(ratios). Each effect is one Sherman–Morrison step, so a ratio may be 0. `rows` holds each
 * subject's ΨᵀZ, and `total` the n × n sum of ZᵀZ. Returns −Σ log det W. The scratch holds n.
 */
export function sweepEffects(
  subjects: i32,
  effects: i32,
  n: i32,
  ratios: Doubles,
  rows: Doubles,
  total: Doubles,
  scratch: Doubles,
): f64 {
  let logDet = 0.0;
  for (let i = 0; i < subjects; i++) {
    const own = at(rows, i * effects * n);
    for (let l = 0; l < effects; l++) {
      copy(n, at(own, l * n), scratch);
      const growth = get(ratios, l) * max(get(scratch, l), 0);
      const factor = -get(ratios, l) / (1 + growth);
      logDet += Math.log1p(growth);
      for (let k = 0; k < n; k++) {
        addScaled(n, factor * get(scratch, k), scratch, at(total, k * n));
        if (k < effects) addScaled(n, factor * get(scratch, k), scratch, at(own, k * n));
      }
    }
  }
  return logDet;
}

/**
 * For each of `count` rows of scores with mean 0, writes the maximum-likelihood variances between
 * and within subjects. The scratch holds a double for each subject.
 */
export function oneWayVariances(
  subjects: i32,
  offsets: Integers,
  count: i32,
  scores: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  const visits = getInt(offsets, subjects);
  for (let r = 0; r < count; r++)
    fitOneWay(subjects, offsets, at(scores, r * visits), at(out, 2 * r), scratch);
}

/** Fisher scoring: a subject's squared mean has expectation a + e/J, and a squared contrast e. */
function fitOneWay(
  subjects: i32,
  offsets: Integers,
  scores: Doubles,
  out: Doubles,
  squaredMeans: Doubles,
): void {
  const visits = getInt(offsets, subjects);
  const squares = dot(visits, scores, scores);
  let contrasts = squares;
  for (let i = 0; i < subjects; i++) {
    const size = getInt(offsets, i + 1) - getInt(offsets, i);
    let sum = 0.0;
    for (let j = getInt(offsets, i); j < getInt(offsets, i + 1); j++) sum += get(scores, j);
    put(squaredMeans, i, (sum * sum) / size / size);
    contrasts -= (sum * sum) / size;
  }
  contrasts = max(contrasts, 1e-12 * squares);
  let between = 0.0;
  let within = squares / visits;
  for (let step = 0; step < MAX_SCORING_STEPS && squares > 0; step++) {
    const ratio = between / within;
    let aa = 0.0;
    let ae = 0.0;
    let ee = f64(visits - subjects);
    let sideA = 0.0;
    let sideE = contrasts;
    for (let i = 0; i < subjects; i++) {
      const share = 1 / f64(getInt(offsets, i + 1) - getInt(offsets, i));
      const weight = 1 / ((ratio + share) * (ratio + share));
      aa += weight;
      ae += weight * share;
      ee += weight * share * share;
      sideA += weight * get(squaredMeans, i);
      sideE += weight * share * get(squaredMeans, i);
    }
    const next = max((ee * sideA - ae * sideE) / (aa * ee - ae * ae), 0);
    const change = abs(next - between);
    between = next;
    within = max((sideE - ae * between) / ee, within / 10);
    if (change <= SCORING_TOLERANCE * between) break;
  }
  put(out, 0, between);
  put(out, 1, within);
}
