import { range } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { formatNumber, formatPercent, formatTable } from "../../data/text.js";
import { covarianceOf } from "../../functional/components.js";
import { SpatialUnitsFit, type UnitFitParts } from "./fit.js";
import { type BivariateMatern, spatialCovariances } from "./model.js";
import { readUnitFitParts } from "./read-fit.js";
import { type PairedUnitsInput, RESPONSES, SERIES } from "./units.js";

/** How well one response's hidden values were predicted. */
export interface Validation {
  readonly meanSquaredError: number;
  /** What the model expects that to be. */
  readonly predictedError: number;
  /** Of intervals at the fit's `level`. */
  readonly coverage: number;
}

export class BivariateSpatialFit extends SpatialUnitsFit<PairedUnitsInput> {
  /** Undefined without spatial effects. */
  readonly matern: BivariateMatern | undefined;
  /** σ₁₂/√(σ₁₁σ₂₂): the correlation of the two spatial effects at one place. */
  readonly spatialCorrelation: number;

  constructor(
    parts: UnitFitParts,
    /** One for each response, if `folds` was given. */
    readonly validation: readonly Validation[],
  ) {
    super(parts);
    const spatial = parts.model.spatial as BivariateMatern | undefined;
    this.matern = spatial && { ...spatial, variances: this.spatialCovariance([0]).data };
    const [first, cross, second] = spatial?.variances ?? [0, 0, 0];
    this.spatialCorrelation = cross && cross / Math.sqrt(first * second);
  }

  static revive(saved: Saved): BivariateSpatialFit {
    const validation = saved.field("validation").list((own) => ({
      meanSquaredError: own.field("meanSquaredError").number(0),
      predictedError: own.field("predictedError").number(0),
      coverage: own.field("coverage").number(0),
    }));
    return new BivariateSpatialFit(readUnitFitParts(saved, 2), validation);
  }

  /** The correlation of one unit's observations of both responses on the grid, noise included. */
  get unitCorrelation(): Matrix {
    const { model } = this.parts;
    const [between, within] = [model.between, model.within].map(
      (level) => covarianceOf(level).data,
    );
    const [size, spatial] = [
      2 * this.grid.length,
      spatialCovariances(model, Float64Array.of(0)).data,
    ];
    const response = (k: number): number => Math.floor(k / this.grid.length);
    const entry = (s: number, t: number): number =>
      between[s * size + t] +
      within[s * size + t] +
      spatial[response(s) + response(t)] +
      (s === t ? model.noiseVariances[response(s)] : 0);
    return buildMatrix(size, size, (s, t) => entry(s, t) / Math.sqrt(entry(s, s) * entry(t, t)));
  }

  protected override state(): object {
    return { ...super.state(), validation: this.validation };
  }

  protected override describe(): string[] {
    const { matern } = this;
    const rows =
      matern &&
      range(3).map((s) => [
        SERIES[s],
        ...[matern.variances, matern.smoothness, matern.decay].map((own) => formatNumber(own[s])),
      ]);
    return [
      ...super.describe(),
      ...(rows
        ? ["", ...formatTable([["Matérn", "variance", "smoothness", "decay"], ...rows])]
        : []),
      `correlation of the spatial effects: ${formatNumber(this.spatialCorrelation)}`,
      ...this.validation.map(
        ({ meanSquaredError, coverage }, p) =>
          `hidden values of ${RESPONSES[p]}: mean squared error ${formatNumber(meanSquaredError)}, coverage ${formatPercent(coverage)}`,
      ),
    ];
  }
}
