// Subjects' scores and curves, given whichever of their responses were seen.
import type { Block } from "../../../bindings/block.js";
import { identity, rowDots } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { GibbsModel } from "../../../bindings/gibbs.js";
import { product } from "../../../bindings/products.js";
import { Generator } from "../../../bindings/sampling.js";
import { normalCdfInPlace } from "../../../bindings/special.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { type Matrix, rowOf, rowRange, stackRows } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { normalQuantile } from "../../numeric/distributions.js";
import { requirePositiveDefinite } from "../../numeric/linear.js";
import { Random } from "../../numeric/random.js";
import { evenly } from "./draws.js";
import type { Posterior } from "./posterior.js";
import { designAt, patternOf } from "./structure.js";
import type { Response, Sample } from "./variables.js";

/** subjects × times: a continuous response's smooth curves, or a binary one's probabilities. */
export interface SubjectCurves {
  readonly times: Float64Array;
  readonly estimate: Matrix;
  readonly lower: Matrix;
  readonly upper: Matrix;
}

/** The draws that each subject's own short chain passes through. */
const DRAWS_PER_SUBJECT = 250;

/**
 * The posterior mean of α, and each response's curves at its `times`. Every subject starts the same
 * stream afresh, so that its answer does not depend on who else is asked about.
 */
export function predictSubjects(
  posterior: Posterior,
  sample: Sample,
  times: readonly Float64Array[],
  level: number,
  seed: number,
): { effects: Matrix; curves: SubjectCurves[] } {
  const { structure, layout } = posterior;
  const [subjects, width] = [sample.ids.length, layout.random + layout.fixed];
  const z = normalQuantile(0.5 + level / 2);
  const start = new Random(seed).snapshot();
  const each = withWorkspace((workspace) => {
    const states = statesOf(workspace, posterior);
    const generator = new Generator(workspace, start);
    const [mean, covariance] = [workspace.vector(width), workspace.matrix(width, width)];
    return range(subjects).map((i) =>
      withWorkspace((scope) => {
        reportProgress("subjects", i, subjects);
        generator.restart(start);
        const model = new GibbsModel(scope, [patternOf(structure, sample, [i])], layout.random);
        model.averageSubject(generator, states, mean, covariance);
        const curves = structure.responses.map((response, p) => {
          const x = scope.matrixFrom(
            designAt(structure, p, times[p], sample.covariatesAt(i, times[p])),
          );
          const variances = rowDots(product(scope, x, covariance), x);
          return limitsOf(response, product(scope, mean, x.T).toArray(), variances, z);
        });
        return { effects: mean.columnRange(0, layout.random).toMatrix(), curves };
      }),
    );
  });
  const curves = times.map((t, p) => {
    const [estimate, lower, upper] = range(3).map((k) =>
      stackRows(
        each.map((subject) => rowRange(subject.curves[p], k, k + 1)),
        t.length,
      ),
    );
    return { times: t, estimate, lower, upper };
  });
  return {
    effects: stackRows(
      each.map(({ effects }) => effects),
      layout.random,
    ),
    curves,
  };
}

/** Rows of β, τ², Σ and Σ⁻¹. */
function statesOf(workspace: Workspace, { draws, layout }: Posterior): Block {
  const { random, covarianceStart } = layout;
  const chosen = evenly(draws.rows, DRAWS_PER_SUBJECT);
  const states = workspace.matrix(chosen.length, covarianceStart + 2 * random * random);
  chosen.forEach((s, k) => {
    withWorkspace((scope) => {
      const draw = rowOf(draws, s);
      const sigma = layout.covarianceIn(draw);
      const factor = scope.matrixFrom(sigma);
      requirePositiveDefinite(factorCholesky(factor));
      const precision = solveCholesky(factor, identity(scope, random)).toArray();
      states.row(k).set([...draw.subarray(0, covarianceStart), ...sigma.data, ...precision]);
    });
  });
  return states;
}

/**
 * Rows of the estimate and its two limits, for a latent curve that is normal with mean m and
 * variance v. Then the mean of Φ(curve) is Φ(m/√(1 + v)).
 */
function limitsOf(response: Response, m: Float64Array, v: Float64Array, z: number): Matrix {
  const { binary, origin, unit } = response;
  const n = m.length;
  const limits = { rows: 3, cols: n, data: new Float64Array(3 * n) };
  for (let g = 0; g < n; g++) {
    const reach = z * Math.sqrt(Math.max(v[g], 0));
    limits.data[g] = origin + unit * (binary ? m[g] / Math.sqrt(1 + v[g]) : m[g]);
    limits.data[n + g] = origin + unit * (m[g] - reach);
    limits.data[2 * n + g] = origin + unit * (m[g] + reach);
  }
  if (!binary) return limits;
  return withWorkspace((scope) => normalCdfInPlace(scope.matrixFrom(limits)).toMatrix());
}
