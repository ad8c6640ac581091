import { binUnits } from "../../../bindings/unit-pairs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isRecord, range } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { CovariaError, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, readMatrix } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import { checkOptions } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { Saved, saveModel } from "../../data/saved.js";
import { eachLevel } from "../../multilevel/components.js";
import { normalQuantile } from "../../numeric/distributions.js";
import { Random } from "../../numeric/random.js";
import { assemble, designNotes, requireDesign } from "./assemble.js";
import { BivariateSpatialFit, type Validation } from "./bivariate-fit.js";
import { fitBivariateMatern } from "./bivariate-matern.js";
import { type Estimate, estimate, estimateGiven, type Plan } from "./estimate.js";
import { meanForm } from "./means.js";
import { condition, type Model, observe, type Setup } from "./model.js";
import { cellsOf, chooseCutoff, commonGrid, pointwiseMeans } from "./moments.js";
import {
  type BivariateSpatialOptions,
  bivariateSpatialOptions,
  type KnownCovariance,
} from "./options.js";
import { readEigenpairs, readMatern } from "./read-fit.js";
import {
  type PairedUnitsInput,
  RESPONSES,
  readUnits,
  scalingOf,
  standardise,
  takeObservations,
  type Units,
} from "./units.js";

/**
 * Multilevel FPCA for units at known places that each have two curves, with a valid bivariate Matérn
 * covariance for their spatial effects (Tidemann-Miller, 2014).
 *
 * @example
 * const fit = bivariateSpatialMultilevel({ id, visit, t, y, y2, coordinates, group }, { cutoff: 2.5 });
 * fit.matern; fit.meanBands[0]; fit.contrast([1, -1]);
 */
export function bivariateSpatialMultilevel(
  data: PairedUnitsInput,
  options: BivariateSpatialOptions = {},
): BivariateSpatialFit {
  const method = "bivariateSpatialMultilevel";
  checkOptions(method, bivariateSpatialOptions, options);
  const { units: read, curves } = readUnits(data, 2);
  const { covariance, standardize = true, folds } = options;
  if (!covariance) requireDesign(read);
  const scaling = scalingOf(curves, standardize);
  const grid = commonGrid(read, curves[0], options.grid);
  const continuous = jitter(read, curves, grid, options);
  const units = standardise(continuous.units, scaling);
  const cutoff = covariance ? undefined : chooseCutoff(units, options);
  const plan: Plan = {
    grid,
    cutoff: cutoff?.value ?? 0,
    form: meanForm(grid, 2, options),
    options,
    fitSpatial: (moments, own) => fitBivariateMatern(moments, plan.cutoff, own, options),
  };
  const known = covariance && readKnown(covariance, grid, scaling.scales);
  const fit = (own: Units): Estimate =>
    known ? estimateGiven(own, plan, known) : estimate(own, plan);
  const notes = [
    ...designNotes(units, curves, grid, Boolean(known ?? options.bootstrap)),
    ...continuous.warnings,
  ];
  const {
    estimate: found,
    residuals,
    ...parts
  } = assemble(method, units, plan, fit, { ...scaling, cutoff, notes });
  const validation = folds
    ? crossValidate({ ...found.setup, units: residuals }, folds, parts.level, scaling.scales)
    : [];
  return new BivariateSpatialFit(parts, validation);
}

/** A response of zeros and ones becomes (π̂ + y)/2 + N(0, ¾π̂(1 − π̂)), which has the same mean and variance. */
function jitter(
  units: Units,
  curves: readonly Curves[],
  grid: Float64Array,
  options: BivariateSpatialOptions,
): { units: Units; warnings: Warning[] } {
  const binary = range(2).filter(
    (p) => options.jitter !== false && curves[p].y.every((y) => y === 0 || y === 1),
  );
  if (binary.length === 0) return { units, warnings: [] };
  const cellOf = cellsOf(units, grid);
  const { cols, data } = withWorkspace((scope) =>
    pointwiseMeans(scope, units, binUnits(scope, units, cellOf, 2 * grid.length)).toMatrix(),
  );
  const [random, y, { offsets, points, groupOf }] = [
    new Random(options.seed),
    units.y.slice(),
    units,
  ];
  subjectOfVisits(units).forEach((i, j) => {
    for (let k = offsets[j]; k < offsets[j + 1]; k++) {
      if (!binary.includes(Math.floor(points[k] / units.times.length))) continue;
      const share = data[groupOf[i] * cols + cellOf[points[k]]];
      y[k] =
        (share + y[k]) / 2 + Math.sqrt(0.75 * Math.max(share * (1 - share), 0)) * random.normal();
    }
  });
  const names = binary.map((p) => RESPONSES[p]).join(" and ");
  const message = `The zeros and ones of ${names} were jittered. That keeps mean and variance, but halves covariances with the other response, and quarters those between observations.`;
  return { units: { ...units, y }, warnings: [{ code: "JITTERED", message }] };
}

/** The covariance for the standardised responses. It is checked as a saved one is. */
function readKnown(known: KnownCovariance, grid: Float64Array, scales: Float64Array): Model {
  try {
    const levels = eachLevel((name) => {
      const { eigenvalues, eigenfunctions } = isRecord(known[name])
        ? known[name]
        : ({} as KnownCovariance["between"]);
      return {
        eigenvalues,
        eigenfunctions: Array.isArray(eigenfunctions)
          ? readMatrix(eigenfunctions, name)
          : eigenfunctions,
      };
    });
    const saved = new Saved(
      saveModel("", { ...levels, noiseVariances: known.noiseVariances, matern: known.matern }),
      "covariance",
    );
    const matern = known.matern && readMatern(saved.field("matern"));
    const unit = Math.sqrt(scales[0]) * Math.sqrt(scales[1]);
    return {
      grid,
      ...eachLevel((name) => {
        const {
          eigenvalues,
          eigenfunctions: { rows, cols, data },
        } = readEigenpairs(saved.field(name), 2 * grid.length);
        return {
          eigenvalues: eigenvalues.map((value) => value / unit / unit),
          eigenfunctions: buildMatrix(
            rows,
            cols,
            (g, k) => (data[g * cols + k] * unit) / scales[Math.floor(g / grid.length)],
          ),
        };
      }),
      noiseVariances: saved
        .field("noiseVariances")
        .vector(2, Number.MIN_VALUE)
        .map((variance, p) => variance / scales[p] ** 2),
      spatial: matern && {
        ...matern,
        variances: matern.variances.map(
          (value, s) => value / scales[s >> 1] / scales[(s + 1) >> 1],
        ),
      },
    };
  } catch (error) {
    if (!(error instanceof CovariaError)) throw error;
    throw invalidOption(error.message.replace(/^The saved model is damaged: /, ""));
  }
}

/** Each fold hides one response in every folds-th unit of each subject. The model stays as fitted. */
function crossValidate(
  setup: Setup,
  folds: number,
  level: number,
  scales: Float64Array,
): Validation[] {
  const { units, model } = setup;
  const [subjectOf, all] = [subjectOfVisits(units), range(units.labels.length)];
  const bound = normalQuantile((1 + level) / 2) ** 2;
  return range(2).map((p) => {
    let [count, squares, predicted, covered] = [0, 0, 0, 0];
    for (const fold of range(folds)) {
      reportProgress("folds", p * folds + fold, 2 * folds);
      const isHidden = (j: number, point: number): boolean =>
        (j - units.visitOffsets[subjectOf[j]]) % folds === fold &&
        Math.floor(point / units.times.length) === p;
      const [hidden, rest] = [true, false].map((side) => ({
        ...setup,
        units: {
          ...units,
          ...takeObservations(units, all, (j, point) => isHidden(j, point) === side),
        },
      }));
      const { effects, errors } = condition(rest, "errors");
      const { values, variances } = observe(hidden, effects, errors);
      hidden.units.y.forEach((y, k) => {
        const [square, variance] = [(y - values[k]) ** 2, variances[k] + model.noiseVariances[p]];
        count++;
        squares += square;
        predicted += variance;
        covered += Number(square <= bound * variance);
      });
    }
    const factor = scales[p] ** 2 / count;
    return {
      meanSquaredError: squares * factor,
      predictedError: predicted * factor,
      coverage: covered / count,
    };
  });
}
