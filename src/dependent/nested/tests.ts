// Wald tests of the groups' means. The model's covariance would not serve them: a component that it
// leaves out counts as no variance at all, and a test looks in every direction. So they take the
// covariance from how the subjects scatter about their group, as Hotelling's T² does.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, range, sum } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { chiSquareTail } from "../../numeric/distributions.js";
import { hotellingTail } from "../../numeric/hotelling.js";
import { coefficientStarts, type GroupMeans } from "./means.js";

export const HYPOTHESES = ["equal means", "parallel means", "contrast"] as const;
/** Directions of a contrast with less than this share of the largest variance are constraints. */
const LEAST_VARIANCE = 1e-13;

export interface GroupTest {
  readonly hypothesis: (typeof HYPOTHESES)[number];
  /** Wald's. */
  readonly statistic: number;
  readonly degreesOfFreedom: number;
  /** By the bootstrap if there was one, by χ² for a known covariance, and otherwise by Hotelling's T². */
  readonly pValue: number;
}

export interface Hypothesis {
  readonly name: GroupTest["hypothesis"];
  /** contrasts × groups */
  readonly contrasts: Matrix;
}

/** Weights on the groups, one contrast after another. */
export function readContrast(weights: ArrayLike<number>, groups: number): Hypothesis {
  const data = Float64Array.from(weights);
  const contrasts = { rows: data.length / groups, cols: groups, data };
  if (!Number.isInteger(contrasts.rows) || !data.some(Boolean))
    throw invalidOption(
      `A contrast needs a weight for each of the ${groups} groups, and not all zero.`,
    );
  for (const row of range(contrasts.rows).map((i) => rowOf(contrasts, i))) {
    if (Math.abs(sum(row)) > 1e-9 * sum(row.map(Math.abs)))
      throw invalidOption(`The weights of a contrast must sum to 0, and ${row.join(", ")} do not.`);
  }
  return { name: "contrast", contrasts };
}

export function hypothesesOf(means: GroupMeans, contrast?: ArrayLike<number>): Hypothesis[] {
  const count = means.fitted.values.rows;
  const contrasts = buildMatrix(count - 1, count, (i, g) => Number(g === i + 1) - Number(g === 0));
  const names = count > 1 ? HYPOTHESES.slice(0, 2) : [];
  return [
    ...names.filter((name) => termsOf(means, name).rows > 0).map((name) => ({ name, contrasts })),
    ...(contrast ? [readContrast(contrast, count)] : []),
  ];
}

/**
 * Cosines over each response's coefficients, the slowest first. The constant is its level, and the
 * others are its shape. Past half the degrees of freedom, more would only cost power.
 */
function termsOf(means: GroupMeans, name: Hypothesis["name"]): Matrix {
  const [starts, responses] = [coefficientStarts(means), means.degrees.length];
  const { freedom = Infinity } = means.subjects ?? {};
  const waves = range(responses)
    .flatMap((p) => range(means.isShared ? 1 : starts[p + 1] - starts[p]).map((k) => ({ p, k })))
    .filter(({ k }) => k > 0 || name !== "parallel means")
    .sort((a, b) => a.k - b.k)
    .slice(0, Math.min(Math.max(freedom / 2, responses), freedom));
  return buildMatrix(waves.length, starts[responses], (i, a) => {
    const { p, k } = waves[i];
    const position = (a - starts[p] + 0.5) / (starts[p + 1] - starts[p]);
    return position > 0 && position < 1 ? Math.cos(Math.PI * k * position) : 0;
  });
}

/** Tests (contrasts ⊗ terms)·θ = 0. θ is unpenalised, since a penalty's bias would upset the test. */
export function testMeans(
  means: GroupMeans,
  { name, contrasts }: Hypothesis,
  theta: Float64Array = means.unpenalised.values.data,
): GroupTest {
  const { covariance, freedom } = means.subjects ?? { ...means.unpenalised, freedom: undefined };
  const terms = termsOf(means, name);
  const map = buildMatrix(
    contrasts.rows * terms.rows,
    theta.length,
    (i, k) =>
      contrasts.data[Math.floor(i / terms.rows) * contrasts.cols + Math.floor(k / terms.cols)] *
      terms.data[(i % terms.rows) * terms.cols + (k % terms.cols)],
  );
  const { statistic, degreesOfFreedom } = wald(map, theta, covariance);
  const rank = Math.ceil(degreesOfFreedom / terms.rows);
  const tail = (): number =>
    freedom
      ? hotellingTail(statistic, rank, degreesOfFreedom / rank, freedom)
      : chiSquareTail(statistic, degreesOfFreedom);
  return { hypothesis: name, statistic, degreesOfFreedom, pValue: rank > 0 ? tail() : 1 };
}

/** (Cθ)ᵀ(CVCᵀ)⁺Cθ, and the rank of CVCᵀ. */
function wald(
  map: Matrix,
  theta: Float64Array,
  covariance: Matrix,
): Pick<GroupTest, "statistic" | "degreesOfFreedom"> {
  return withWorkspace((scope) => {
    const c = scope.matrixFrom(map);
    const { values, vectors } = symmetricEigen(
      scope,
      symmetricProduct(scope, c, product(scope, scope.matrixFrom(covariance), c.T)),
    );
    const rotated = product(scope, product(scope, scope.vectorFrom(theta), c.T), vectors.T).view();
    const rank = countLeading(values, (value) => value > LEAST_VARIANCE * values[0]);
    return {
      statistic: sum(range(rank).map((k) => rotated[k] ** 2 / values[k])),
      degreesOfFreedom: rank,
    };
  });
}
