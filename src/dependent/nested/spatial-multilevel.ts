import { isList, range } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { checkOptions } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { formatNumber, show } from "../../data/text.js";
import { assemble, designNotes, hasFewSubjects, requireDesign } from "./assemble.js";
import { estimate, type Plan } from "./estimate.js";
import { SpatialUnitsFit, type UnitFitParts } from "./fit.js";
import { meanForm } from "./means.js";
import { fitMixture } from "./mixture.js";
import { chooseCutoff, commonGrid } from "./moments.js";
import { type SpatialMultilevelOptions, spatialMultilevelOptions } from "./options.js";
import { readUnitFitParts } from "./read-fit.js";
import { hypothesesOf, testMeans } from "./tests.js";
import {
  readUnits,
  scalingOf,
  standardise,
  type Units,
  type UnitsInput,
  withoutSubjects,
} from "./units.js";

/**
 * Multilevel FPCA for units at known places within subjects, whose curves share a scalar spatial
 * effect (Staicu, Crainiceanu and Carroll, 2010); with the groups' means, and tests of them.
 *
 * @example
 * const fit = spatialMultilevel({ id, visit, t, y, coordinates, group }, { cutoff: 1000 });
 * fit.covariogram; fit.varianceShares; fit.tests[0].pValue;
 */
export function spatialMultilevel(
  data: UnitsInput,
  options: SpatialMultilevelOptions = {},
): SpatialMultilevelFit {
  checkOptions("spatialMultilevel", spatialMultilevelOptions, options);
  const { units: read, curves } = readUnits(data, 1);
  requireDesign(read);
  const omissions = readOmissions(read, options.omit);
  const scaling = scalingOf(curves, true);
  const units = standardise(read, scaling);
  const [grid, cutoff] = [commonGrid(units, curves[0], options.grid), chooseCutoff(units, options)];
  // With few subjects, GLS leans on directions that only seem free of variance between them.
  const estimator = options.estimator ?? (hasFewSubjects(units) ? "independence" : "gls");
  const plan: Plan = {
    grid,
    cutoff: cutoff.value,
    form: meanForm(grid, 1, options),
    options: { ...options, estimator },
    fitSpatial: ({ pairs }) => fitMixture(pairs, cutoff.value, units.coordinates.cols, options),
  };
  const notes = designNotes(units, curves, grid, Boolean(options.bootstrap));
  const {
    estimate: _,
    residuals: __,
    ...parts
  } = assemble("spatialMultilevel", units, plan, (own) => estimate(own, plan), {
    ...scaling,
    cutoff,
    notes,
  });
  const sensitivity = omissions.map((omitted, k) => {
    reportProgress("omissions", k, omissions.length);
    return refitWithout(units, omitted, plan, scaling.scales[0] ** 2);
  });
  return new SpatialMultilevelFit(parts, sensitivity);
}

/** A fit without some subjects, with its covariogram tuned afresh. */
export interface Omission {
  readonly omitted: readonly Id[];
  readonly noiseVariance: number;
  /** The chosen `neighbours` or `bandwidth`. */
  readonly smoothing?: number;
  /** The fitted covariance at the lags of the full fit's covariogram. The first is the spatial variance. */
  readonly covariogram: Float64Array;
  /** Of equal means, if several groups are left. */
  readonly pValue?: number;
}

function readOmissions({ ids }: Units, sets: SpatialMultilevelOptions["omit"] = []): number[][] {
  if (sets === "each") return range(ids.length).map((i) => [i]);
  if (!Array.isArray(sets) || !sets.every(isList))
    throw invalidOption("omit must be an array of arrays of ids.");
  return sets.map((set) =>
    Array.from(set, (id) => {
      const position = ids.indexOf(id as Id);
      if (position < 0) throw invalidOption(`omit names ${show(id)}, which is not among the ids.`);
      return position;
    }),
  );
}

function refitWithout(units: Units, omitted: number[], plan: Plan, variance: number): Omission {
  const rest = withoutSubjects(units, omitted);
  requireDesign(rest);
  const { setup, means, covariogram, tuning } = estimate(rest, plan);
  const [equal] = hypothesesOf(means);
  return {
    omitted: omitted.map((i) => units.ids[i]),
    noiseVariance: setup.model.noiseVariances[0] * variance,
    smoothing: (tuning.neighbours ?? tuning.bandwidth)?.value,
    covariogram: covariogram?.fitted.data.map((value) => value * variance) ?? Float64Array.of(0),
    pValue: equal && testMeans(means, equal).pValue,
  };
}

export class SpatialMultilevelFit extends SpatialUnitsFit<UnitsInput> {
  readonly noiseVariance: number;
  /** σ_U² */
  readonly spatialVariance: number;

  constructor(
    parts: UnitFitParts,
    /** One for each set of `omit`. */
    readonly sensitivity: readonly Omission[],
  ) {
    super(parts);
    this.noiseVariance = this.noiseVariances[0];
    this.spatialVariance = this.spatialCovariance([0]).data[0];
  }

  static revive(saved: Saved): SpatialMultilevelFit {
    const sensitivity = saved.field("sensitivity").list((own) => ({
      omitted: own.field("omitted").list((id) => id.label()),
      noiseVariance: own.field("noiseVariance").number(0),
      smoothing: own.optional("smoothing")?.number(0),
      covariogram: own.field("covariogram").vector(),
      pValue: own.optional("pValue")?.number(0),
    }));
    return new SpatialMultilevelFit(readUnitFitParts(saved, 1), sensitivity);
  }

  /** ρ at each distance; zero, if there are no spatial effects. */
  correlation(distances: ArrayLike<number>): Float64Array {
    return this.spatialCovariance(distances).data.map(
      (value) => value && value / this.spatialVariance,
    );
  }

  protected override state(): object {
    return { ...super.state(), sensitivity: this.sensitivity };
  }

  protected override describe(): string[] {
    return [...super.describe(), `spatial variance: ${formatNumber(this.spatialVariance)}`];
  }
}
