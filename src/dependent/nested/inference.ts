// Bands for the groups' means, and tests of their contrasts.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, range, sum } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { bootstrap, bootstrapBands, type Limits } from "../../numeric/bootstrap.js";
import { chiSquareTail, normalQuantile } from "../../numeric/distributions.js";
import type { Estimate, Plan } from "./estimate.js";
import {
  type Coefficients,
  coefficientStarts,
  combineMeans,
  type GroupMeans,
  type MeanForm,
  meanDesign,
  meanValues,
} from "./means.js";
import { simulate } from "./model.js";
import { plusMeans, type Units } from "./units.js";

export const HYPOTHESES = ["equal means", "parallel means", "contrast"] as const;
/** Directions of a contrast with less than this share of the largest variance are constraints. */
const LEAST_VARIANCE = 1e-13;

export interface GroupTest {
  readonly hypothesis: (typeof HYPOTHESES)[number];
  /** Wald's. */
  readonly statistic: number;
  readonly degreesOfFreedom: number;
  /** By the bootstrap if there was one, and otherwise by χ². */
  readonly pValue: number;
}

export interface MeanBands extends Limits {
  readonly standardErrors: Float64Array;
  /** Only from a bootstrap. */
  readonly simultaneous?: Limits;
}

/** Weights on the groups, one contrast after another, as a matrix. */
export function readContrast(weights: ArrayLike<number>, groups: number): Matrix {
  const data = Float64Array.from(weights);
  const contrast = { rows: data.length / groups, cols: groups, data };
  if (!Number.isInteger(contrast.rows) || !data.some(Boolean))
    throw invalidOption(
      `A contrast needs a weight for each of the ${groups} groups, and not all zero.`,
    );
  for (const row of range(contrast.rows).map((i) => rowOf(contrast, i))) {
    if (Math.abs(sum(row)) > 1e-9 * sum(row.map(Math.abs)))
      throw invalidOption(`The weights of a contrast must sum to 0, and ${row.join(", ")} do not.`);
  }
  return contrast;
}

/** The Wald statistic of (groups ⊗ terms)·θ = 0, as a function of θ and its covariance. */
export function wald(
  groups: Matrix,
  terms: Matrix,
  { values, covariance }: Coefficients,
): Pick<GroupTest, "statistic" | "degreesOfFreedom"> {
  const map = buildMatrix(
    groups.rows * terms.rows,
    values.data.length,
    (i, k) =>
      groups.data[Math.floor(i / terms.rows) * groups.cols + Math.floor(k / terms.cols)] *
      terms.data[(i % terms.rows) * terms.cols + (k % terms.cols)],
  );
  return withWorkspace((scope) => {
    const c = scope.matrixFrom(map);
    const { values: variances, vectors } = symmetricEigen(
      scope,
      symmetricProduct(scope, c, product(scope, scope.matrixFrom(covariance), c.T)),
    );
    const rotated = product(
      scope,
      product(scope, scope.vectorFrom(values.data), c.T),
      vectors.T,
    ).toArray();
    const largest = Math.max(
      variances[0],
      covariance.data[0] * Math.max(...groups.data.map(Math.abs)) ** 2,
    );
    const degreesOfFreedom = countLeading(
      variances,
      (variance) => variance > LEAST_VARIANCE * largest,
    );
    return {
      statistic: sum(range(degreesOfFreedom).map((k) => rotated[k] ** 2 / variances[k])),
      degreesOfFreedom,
    };
  });
}

/** Every coefficient; or, for shapes, the differences of neighbours within each response. */
export function termsOf(form: MeanForm, shapesOnly: boolean): Matrix {
  const starts = coefficientStarts(form);
  const size = starts[form.degrees.length];
  const rows = range(size).filter((a) => !(shapesOnly && starts.includes(a)));
  return buildMatrix(
    rows.length,
    size,
    (i, a) => Number(a === rows[i]) - Number(shapesOnly && a === rows[i] - 1),
  );
}

export function normalBands(
  { estimate, standardErrors }: ReturnType<typeof combineMeans>,
  level: number,
): MeanBands {
  const z = normalQuantile((1 + level) / 2);
  const [lower, upper] = [-z, z].map((multiplier) =>
    estimate.map((value, k) => value + multiplier * standardErrors[k]),
  );
  return { standardErrors, lower, upper };
}

export interface Inference {
  /** One for each group, on the grid of each response in turn. */
  readonly bands: MeanBands[];
  readonly tests: GroupTest[];
  readonly warnings: Warning[];
}

/**
 * Without a bootstrap the covariance counts as known, and β̂ is normal. With one, everything is
 * refitted to simulated data, and studentised errors β* − β̂ stand for those under any hypothesis.
 */
export function infer(
  { setup, means }: Estimate,
  plan: Plan,
  refit: (units: Units) => Estimate,
): Inference {
  const { grid, form, options } = plan;
  const { level = 0.95, bootstrap: replicates, seed } = options;
  const { units } = setup;
  const hypotheses = hypothesesOf(units.groups.length, plan);
  const design = meanDesign(form, grid, grid);
  const curvesOf = ({ fitted }: GroupMeans): ReturnType<typeof combineMeans>[] =>
    units.groups.map((_, g) =>
      combineMeans(
        fitted,
        design,
        units.groups.map((_, h) => Number(g === h)),
      ),
    );
  const curves = curvesOf(means);
  const tests = hypotheses.map(({ hypothesis, groups, terms }) =>
    chiSquareTest(hypothesis, wald(groups, terms, means.unpenalised)),
  );
  if (!replicates)
    return { bands: curves.map((curve) => normalBands(curve, level)), tests, warnings: [] };

  const centre = meanValues(means.fitted, meanDesign(form, grid, units.times));
  const { results, warnings } = bootstrap(
    0,
    (_, random) => {
      const drawn = refit(plusMeans(simulate(setup, random), centre, 1)).means;
      const { values, covariance } = drawn.unpenalised;
      const errors = {
        values: {
          ...values,
          data: values.data.map((value, k) => value - means.fitted.values.data[k]),
        },
        covariance,
      };
      return {
        curves: curvesOf(drawn),
        statistics: hypotheses.map(({ groups, terms }) => wald(groups, terms, errors).statistic),
      };
    },
    { replicates, seed },
  );
  return {
    bands: curves.map(({ estimate, standardErrors }, g) => {
      const pivots = results.map(({ curves: { [g]: drawn } }) =>
        estimate.map(
          (value, k) =>
            value + ((drawn.estimate[k] - value) * standardErrors[k]) / drawn.standardErrors[k],
        ),
      );
      const { pointwise, ...rest } = bootstrapBands(estimate, pivots, level);
      return { ...pointwise, ...rest };
    }),
    tests: tests.map((test, h) => ({
      ...test,
      pValue:
        (1 + results.filter(({ statistics }) => statistics[h] >= test.statistic).length) /
        (1 + results.length),
    })),
    warnings,
  };
}

export function chiSquareTest(
  hypothesis: GroupTest["hypothesis"],
  { statistic, degreesOfFreedom }: ReturnType<typeof wald>,
): GroupTest {
  return {
    hypothesis,
    statistic,
    degreesOfFreedom,
    pValue: degreesOfFreedom ? chiSquareTail(statistic, degreesOfFreedom) : 1,
  };
}

export function hypothesesOf(
  count: number,
  { form, options }: Plan,
): { hypothesis: GroupTest["hypothesis"]; groups: Matrix; terms: Matrix }[] {
  const groups = buildMatrix(count - 1, count, (i, g) => Number(g === i + 1) - Number(g === 0));
  const [terms, shapes] = [termsOf(form, false), termsOf(form, true)];
  const hasShapes = options.shape !== "shared" && shapes.rows > 0;
  return [
    ...(count > 1 ? [{ hypothesis: HYPOTHESES[0], groups, terms }] : []),
    ...(count > 1 && hasShapes ? [{ hypothesis: HYPOTHESES[1], groups, terms: shapes }] : []),
    ...(options.contrast
      ? [{ hypothesis: HYPOTHESES[2], groups: readContrast(options.contrast, count), terms }]
      : []),
  ];
}
