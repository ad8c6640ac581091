// The number of components, by holding out blocks of sites that are kept apart from the rest.
import { nearestPoints } from "../../../bindings/neighbours.js";
import { descendingOrder, dot, extent, range, tabulate } from "../../data/arrays.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import { buildMatrix, columnOf, type Matrix, rowOf, takeRows } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { type ComponentChoice, leadingPairs } from "../../functional/components.js";
import { quantile } from "../../numeric/bootstrap.js";
import { makeFolds } from "../../numeric/folds.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import { jointScores, observedSites, siteOfEach } from "../conditioning.js";
import type { LagRequest } from "../covariogram.js";
import type { MaternParameters } from "./anisotropic.js";
import {
  empiricalCorrelations,
  estimatePopulation,
  type Population,
  withBandwidths,
} from "./correlations.js";
import { maternDependence } from "./dependence.js";
import { fitComponents, type Layout, layOut } from "./model.js";
import { groupsOf, type SpaceOptions } from "./options.js";

export interface Sample {
  readonly curves: Curves;
  readonly points: Matrix;
  readonly request: LagRequest;
  readonly options: SpaceOptions;
}

const DEFAULT_FOLDS = 5;
const MOST_COMPONENTS = 8;
/** Every third observation of a held-out site is predicted from the block's others. */
const HIDDEN_EVERY = 3;
/** An error this much above the lowest counts as no worse. */
const NEAR_LOWEST = 1.01;

export function crossValidate(
  sample: Sample,
  population: Population,
  layout: Layout,
): ComponentChoice & { buffer: Tuned } {
  const { curves, points, options } = sample;
  const most = Math.min(MOST_COMPONENTS, population.eigenvalues.length);
  const buffer = options.buffer ?? correlate(sample, population, layout, 1)[0].range;
  const refit = withBandwidths(options, population);
  const sites = alongLongerSide(points, observedSites(curves));
  const blocks = makeFolds(sites.length, {
    folds: options.folds ?? Math.min(DEFAULT_FOLDS, sites.length),
    foldOrder: "contiguous",
  });
  const errors = new Float64Array(most);
  let [hidden, narrowest] = [0, buffer];
  for (const [done, block] of blocks.entries()) {
    reportProgress("folds", done, blocks.length);
    const held = block.map((i) => sites[i]);
    const others = [...sites.slice(0, block[0]), ...sites.slice(block[0] + block.length)];
    const gaps = nearestPoints(
      takeRows(points, held),
      takeRows(points, others),
      1,
    ).squaredDistances.map(Math.sqrt);
    // Unless it was given, the buffer takes at most half of the other sites.
    const kept = options.buffer ?? Math.min(buffer, quantile(gaps, 0.5));
    narrowest = Math.min(narrowest, kept);
    const training = subsample(
      { ...sample, options: refit },
      others.filter((_, i) => gaps[i] >= kept),
    );
    if (training.points.rows < 2)
      throw insufficientData(
        `A buffer of ${kept} leaves no sites to train on. Give a smaller one.`,
      );
    const fold = foldErrors(training, subsample(sample, held), most);
    for (let k = 0; k < most; k++) errors[k] += fold.errors[Math.min(k, fold.errors.length - 1)];
    hidden += fold.hidden;
  }
  const scores = errors.map((error) => error / hidden);
  const rule = String(options.components);
  return {
    components: {
      value: rule === "elbow" ? elbow(scores) : nearLowest(scores),
      rule,
      search: { candidates: tabulate(most, (k) => k + 1), scores },
    },
    buffer: { value: narrowest, rule: options.buffer === undefined ? "range" : "given" },
    warnings: [],
  };
}

function nearLowest(errors: Float64Array): number {
  return 1 + errors.findIndex((error) => error <= NEAR_LOWEST * extent(errors)[0]);
}

/** The largest second difference, which cannot fall on 1: that is chosen when no more is better. */
function elbow(errors: Float64Array): number {
  if (errors.length < 3 || nearLowest(errors) === 1) return nearLowest(errors);
  return (
    2 +
    descendingOrder(
      tabulate(errors.length - 2, (k) => errors[k] - 2 * errors[k + 1] + errors[k + 2]),
    )[0]
  );
}

function alongLongerSide(points: Matrix, sites: number[]): number[] {
  const [x, y] = [0, 1].map((axis) => columnOf(points, axis));
  const [width, height] = [x, y].map((values) => extent(values)[1] - extent(values)[0]);
  const [first, second] = height > width ? [y, x] : [x, y];
  return sites.toSorted((i, j) => first[i] - first[j] || second[i] - second[j]);
}

function subsample(sample: Sample, sites: number[]): Sample {
  return {
    ...sample,
    curves: takeSubjects(sample.curves, sites),
    points: takeRows(sample.points, sites),
  };
}

function correlate(
  { curves, options }: Sample,
  population: Population,
  layout: Layout,
  count: number,
): MaternParameters[] {
  const { values } = empiricalCorrelations(curves, population, count, layout.lags, options);
  return fitComponents(layout, values, groupsOf(options.groups, count));
}

/** The sums of squared errors at the hidden observations, with 1, 2, … components. */
function foldErrors(
  training: Sample,
  test: Sample,
  most: number,
): { errors: Float64Array; hidden: number } {
  const { curves, points, request, options } = training;
  const population = estimatePopulation(curves, options);
  const layout = layOut(points, range(points.rows), request, options);
  const count = Math.min(most, population.eigenvalues.length);
  const { values } = empiricalCorrelations(curves, population, count, layout.lags, options);

  const { offsets, t, y } = test.curves;
  const siteOf = siteOfEach(test.curves);
  const isShown = (_: unknown, j: number): boolean => j % HIDDEN_EVERY > 0;
  const observed = {
    offsets: offsets.map((offset) => offset - Math.ceil(offset / HIDDEN_EVERY)),
    t: t.filter(isShown),
    y: y.filter(isShown),
  };
  const hidden = range(t.length).filter((j) => !isShown(j, j));
  const mean = interpolate(population.mean.t, population.mean.values, t);
  const errors = tabulate(count, (last) => {
    const model = { ...population, ...leadingPairs(population, last + 1) };
    const leading = buildMatrix(values.rows, last + 1, (l, k) => values.data[l * count + k]);
    const dependence = maternDependence(
      test.points,
      fitComponents(layout, leading, groupsOf(options.groups, last + 1)),
    );
    const scores = jointScores({ model, observed, dependence });
    const functions = interpolateColumns(model.grid, model.eigenfunctions, t);
    const misses = hidden.map(
      (j) => y[j] - mean[j] - dot(rowOf(functions, j), rowOf(scores, siteOf[j])),
    );
    return dot(misses, misses);
  });
  return { errors, hidden: hidden.length };
}
