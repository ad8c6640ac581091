// Bootstrap tests of separability and isotropy. The scores are whitened under the null hypothesis,
// resampled and coloured again; the curves are then rebuilt with fresh noise, and refitted.
import type { Block } from "../../../bindings/block.js";
import { eigenMemory, symmetricEigen } from "../../../bindings/eigen.js";
import { copyInto, normalize, rowDots, scaleRows, selectRows } from "../../../bindings/entries.js";
import { correlationsInto } from "../../../bindings/field.js";
import { product } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, descendingOrder, dot, sum } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { columnOf, type Matrix } from "../../data/matrix.js";
import type { ScoreModel } from "../../functional/scores.js";
import { bootstrap } from "../../numeric/bootstrap.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import { jointScores, siteOfEach } from "../conditioning.js";
import { correlationsAt, ISOTROPIC, type MaternParameters } from "./anisotropic.js";
import {
  empiricalCorrelations,
  estimatePopulation,
  type Population,
  type SharedMoments,
  withBandwidths,
} from "./correlations.js";
import { maternDependence } from "./dependence.js";
import { fitComponents, fitGroups, type Layout } from "./model.js";
import { groupsOf } from "./options.js";
import type { Sample } from "./selection.js";

export interface SpatialTest {
  readonly hypothesis: "separability" | "isotropy";
  /** What was measured. A hypothesis' first measure is the one to report. */
  readonly measure: string;
  readonly statistic: number;
  /** (1 + the resamples at least as extreme)/(1 + the resamples), doubled for a signed statistic. */
  readonly pValue: number;
  readonly resamples: number;
}

/** The fit that is being tested. */
export interface Estimated extends Sample {
  readonly population: Population;
  readonly model: ScoreModel;
  readonly layout: Layout;
  readonly correlations: Matrix;
}

interface Hypothesis {
  readonly name: SpatialTest["hypothesis"];
  /** The groups of components when nothing is constrained. */
  readonly alternative: number[][];
  /** The groups that the null hypothesis concerns, and their correlations under it. */
  readonly tested: number[][];
  readonly null: MaternParameters[];
  /** The statistics by name. Those that start with "signed" are two-sided. */
  measure(correlations: Matrix): Record<string, number>;
}

const DEFAULT_RESAMPLES = 199;
/** Eigenvalues of a correlation matrix below this share of the first are those of repeated sites. */
const NULL_DIRECTION = 1e-12;

export function testHypotheses(fit: Estimated): { tests: SpatialTest[]; warnings: Warning[] } {
  const { test } = fit.options;
  const hypotheses = [
    ...(test === "separability" || test === "both" ? [separability(fit)] : []),
    ...(test === "isotropy" || test === "both" ? [isotropy(fit)] : []),
  ];
  const results = hypotheses.map((hypothesis) => resample(fit, hypothesis));
  return {
    tests: results.flatMap(({ tests }) => tests),
    warnings: results.flatMap(({ warnings }) => warnings),
  };
}

function separability({ options, layout, correlations }: Estimated): Hypothesis {
  const { groups = "separate", tested: most = Infinity } = options;
  const count = correlations.cols;
  const tested = groupsOf(
    groups === "separate" ? "separable" : groups,
    Math.min(most, count),
  ).filter((group) => group.length > 1);
  if (tested.length === 0 || layout.lags.length === 0) {
    throw invalidOption(
      "The test of separability needs two components in one group, and pairs of sites. Keep more `components`.",
    );
  }
  const nearest =
    layout.offsets[descendingOrder(layout.offsets.map((offset) => -Math.hypot(...offset)))[0]];
  const spread = (values: number[]): number => {
    const deviations = values.map((value) => value - sum(values) / values.length);
    return Math.sqrt(dot(deviations, deviations) / values.length);
  };
  const measure = (empirical: Matrix): Record<string, number> => {
    const fits = tested.map((group) =>
      fitGroups(
        layout,
        empirical,
        group.map((k) => [k]),
      ),
    );
    const near = fits.map((group) => group.map((each) => correlationsAt(each, [nearest])[0]));
    return {
      correlation: sum(near.map(spread)),
      range: sum(fits.map((group) => spread(group.map((each) => each.range)))),
      "signed correlation": near[0][0] - near[0][1],
    };
  };
  return {
    name: "separability",
    alternative: groupsOf("separate", count),
    tested,
    null: fitGroups(layout, correlations, tested),
    measure,
  };
}

function isotropy({ options, layout, correlations }: Estimated): Hypothesis {
  if (layout.fixed.anisotropy !== undefined) {
    throw invalidOption(
      "The test of isotropy needs offsets in three directions, and no fixed `anisotropy`.",
    );
  }
  const alternative = groupsOf(options.groups, correlations.cols);
  const tested = alternative.filter(([first]) => first < (options.tested ?? Infinity));
  const measure = (empirical: Matrix): Record<string, number> => {
    const fits = fitGroups(layout, empirical, tested);
    const angles = fits.map(({ angle }) => (angle > 90 ? angle - 180 : angle));
    return {
      "log anisotropy": sum(fits.map(({ anisotropy }) => Math.log(anisotropy))),
      angle: sum(angles.map(Math.abs)),
      "signed angle": angles[0],
    };
  };
  const constrained = { ...layout, fixed: { ...layout.fixed, ...ISOTROPIC } };
  return {
    name: "isotropy",
    alternative,
    tested,
    null: fitGroups(constrained, correlations, tested),
    measure,
  };
}

function resample(
  fit: Estimated,
  hypothesis: Hypothesis,
): { tests: SpatialTest[]; warnings: Warning[] } {
  const { curves, points, options, population, model, layout, correlations } = fit;
  const { bootstrap: replicates = DEFAULT_RESAMPLES, seed } = options;
  const [sites, count] = [points.rows, correlations.cols];
  const dependence = maternDependence(
    points,
    fitComponents(layout, correlations, hypothesis.alternative),
  );
  const scores = jointScores({ model, observed: curves, dependence });
  const mean = interpolate(model.mean.t, model.mean.values, curves.t);
  const siteOf = siteOfEach(curves);
  const [refit, shared]: [typeof options, SharedMoments] = [
    withBandwidths(options, population),
    new Map(),
  ];
  const deviation = Math.sqrt(model.noiseVariance);

  const { results, warnings } = withWorkspace((workspace) => {
    const functions = workspace.matrixFrom(
      interpolateColumns(model.grid, model.eigenfunctions, curves.t),
    );
    const whitened = hypothesis.tested.flatMap((group, g) =>
      whiten(workspace, points, hypothesis.null[g], scores, group),
    );
    return bootstrap(
      sites,
      ({ units }, random) => {
        const order = random.shuffle([...units]);
        const signal = withWorkspace((scope) => {
          const drawn = scope.matrixFrom(scores);
          for (const { k, z, colouring } of whitened) {
            const shuffled = scope.vectorFrom(z.map((_, i) => z[order[i] % z.length]));
            copyInto(
              drawn.columnRange(k, k + 1),
              product(scope, shuffled, colouring, Math.sqrt(model.eigenvalues[k])).reshape(
                sites,
                1,
              ),
            );
          }
          return rowDots(functions, selectRows(scope, drawn, siteOf));
        });
        const rebuilt = {
          ...curves,
          y: signal.map((value, j) => mean[j] + value + deviation * random.normal()),
        };
        return hypothesis.measure(
          empiricalCorrelations(
            rebuilt,
            estimatePopulation(rebuilt, refit),
            count,
            layout.lags,
            refit,
            shared,
          ).values,
        );
      },
      { replicates, seed },
    );
  });
  const tests = Object.entries(hypothesis.measure(correlations)).map(([measure, statistic]) => {
    const tail = (sign: number): number =>
      (1 + results.filter((each) => sign * each[measure] >= sign * statistic).length) /
      (1 + results.length);
    const pValue = measure.startsWith("signed") ? Math.min(1, 2 * tail(1), 2 * tail(-1)) : tail(1);
    return { hypothesis: hypothesis.name, measure, statistic, pValue, resamples: results.length };
  });
  return { tests, warnings };
}

/**
 * With the correlation matrix VCVᵀ, z = C^−½Vᵀξ for each component, and the map C^½Vᵀ back. Conditional
 * scores are shrunken, so z is standardised.
 */
function whiten(
  workspace: Workspace,
  points: Matrix,
  parameters: MaternParameters,
  scores: Matrix,
  group: number[],
): { k: number; z: Float64Array; colouring: Block }[] {
  const n = points.rows;
  requireMemory(eigenMemory(n, n), `Testing on ${n} sites`, "Test on a part of the region.");
  const [prior, places] = [
    maternDependence(points, [parameters]).prior(workspace),
    workspace.matrixFrom(points),
  ];
  const { values, vectors } = symmetricEigen(
    workspace,
    correlationsInto(workspace.matrix(n, n), prior, 0, places, places),
  );
  const rank = countLeading(values, (value) => value > NULL_DIRECTION * values[0]);
  const colouring = scaleRows(vectors.rowRange(0, rank), values.subarray(0, rank).map(Math.sqrt));
  return group.map((k) => {
    const column = workspace.vectorFrom(columnOf(scores, k));
    normalize(column);
    const z = product(workspace, column, colouring.T)
      .toArray()
      .map((value, i) => value / values[i]);
    const centre = sum(z) / rank;
    const centred = z.map((value) => value - centre);
    const size = Math.sqrt(dot(centred, centred) / rank) || 1;
    return { k, z: centred.map((value) => value / size), colouring };
  });
}
