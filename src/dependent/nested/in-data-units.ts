// Takes what was estimated for the standardised responses back to the data's units.
import { copy, scaleColumns, scaleRows, selectRows } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import { eachLevel } from "../../multilevel/components.js";
import type { Levels } from "../../multilevel/scores.js";
import type { Limits } from "../../numeric/bootstrap.js";
import type { MeanBands } from "./inference.js";
import { type GroupMeans, meanDesign, meanValues } from "./means.js";
import { loadingsAt, type Model } from "./model.js";
import type { Scaling, Units } from "./units.js";

export interface UnitEffects extends Levels<Matrix> {
  /** units × responses */
  readonly spatialEffects: Matrix;
}

export class InDataUnits {
  constructor(
    private readonly parts: Scaling & { readonly model: Model; readonly means: GroupMeans },
  ) {}

  /** The geometric mean of the responses' scales, in which eigenvalues and scores are given. */
  commonScale(): number {
    const [first, second] = this.parts.scales;
    return second ? Math.sqrt(first) * Math.sqrt(second) : first;
  }

  effects(standardised: Matrix, { visitOffsets, ids }: Units): UnitEffects {
    const { model, scales } = this.parts;
    const { between, within } = eachLevel((name) =>
      model[name].eigenvalues.map((value) => Math.sqrt(value) * this.commonScale()),
    );
    return withWorkspace((scope) => {
      const all = scaleColumns(scope.matrixFrom(standardised), [...within, ...scales, ...between]);
      const shared = within.length + scales.length;
      const firstUnits = visitOffsets.subarray(0, ids.length);
      return {
        between: selectRows(scope, all.columnRange(shared, all.cols), firstUnits).toMatrix(),
        within: copy(scope, all.columnRange(0, within.length)).toMatrix(),
        spatialEffects: copy(scope, all.columnRange(within.length, shared)).toMatrix(),
      };
    });
  }

  loadings(times: Float64Array): Matrix {
    const { model, scales } = this.parts;
    const factors = tabulate(
      scales.length * times.length,
      (k) => scales[Math.floor(k / times.length)],
    );
    return withWorkspace((scope) => scaleRows(loadingsAt(scope, model, times), factors).toMatrix());
  }

  meansAt(times: Float64Array): Matrix {
    const { means, centres, scales } = this.parts;
    const { rows, cols, data } = meanValues(
      means.fitted,
      meanDesign(means, this.parts.model.grid, times),
    );
    return buildMatrix(
      rows,
      cols,
      (g, k) =>
        centres[Math.floor(k / times.length)] +
        scales[Math.floor(k / times.length)] * data[g * cols + k],
    );
  }

  addMeans(targets: readonly Matrix[], units: Units, times: Float64Array): void {
    const [{ cols, data: means }, subjectOf] = [this.meansAt(times), subjectOfVisits(units)];
    for (const { data } of targets) {
      for (let j = 0; j < subjectOf.length; j++) {
        const row = units.groupOf[subjectOf[j]] * cols;
        for (let k = 0; k < cols; k++) data[j * cols + k] += means[row + k];
      }
    }
  }

  /** Standardised values on the grid, in the data's units. */
  values(values: Float64Array, isLevel: boolean): Float64Array {
    const [{ centres, scales }, size] = [this.parts, this.parts.model.grid.length];
    return values.map(
      (value, k) =>
        value * scales[Math.floor(k / size)] + (isLevel ? centres[Math.floor(k / size)] : 0),
    );
  }

  bands(bands: MeanBands, isLevel: boolean): MeanBands {
    const limits = ({ lower, upper }: Limits): Limits => ({
      lower: this.values(lower, isLevel),
      upper: this.values(upper, isLevel),
    });
    return {
      standardErrors: this.values(bands.standardErrors, false),
      ...limits(bands),
      ...(bands.simultaneous && { simultaneous: limits(bands.simultaneous) }),
    };
  }

  series({ rows, cols, data }: Matrix): Matrix {
    const { scales } = this.parts;
    return buildMatrix(
      rows,
      cols,
      (l, s) => data[l * cols + s] * scales[s >> 1] * scales[(s + 1) >> 1],
    );
  }
}
