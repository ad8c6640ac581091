import type { Saved } from "../../data/saved.js";
import { formatNumber, formatTable } from "../../data/text.js";
import { FpcaFit, type FpcaParts } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { type PopulationBands, readPopulationBands } from "./bands.js";
import { readVisitModel, type VisitModel } from "./visit-model.js";
import { describeWeights, type VisitWeights } from "./weights.js";

export interface InformativeParts extends FpcaParts {
  readonly visitModel?: VisitModel;
  readonly visitWeights: VisitWeights;
  readonly bands?: PopulationBands;
}

export class InformativeFit extends FpcaFit {
  /** Absent when the weights were given, or turned off. */
  readonly visitModel: VisitModel | undefined;
  readonly visitWeights: VisitWeights;
  /** Present when `bootstrap` was set. */
  readonly bands: PopulationBands | undefined;

  constructor(parts: InformativeParts) {
    super(parts);
    this.visitModel = parts.visitModel;
    this.visitWeights = parts.visitWeights;
    this.bands = parts.bands;
  }

  static revive(saved: Saved): InformativeFit {
    const parts = readFpcaParts(saved);
    const [model, bands] = [saved.optional("visitModel"), saved.optional("bands")];
    return new InformativeFit({
      ...parts,
      visitModel: model && readVisitModel(model, parts.grid.length),
      visitWeights: describeWeights(saved.field("visitWeights").vector(parts.design.t.length, 0)),
      bands: bands && readPopulationBands(bands, parts),
    });
  }

  protected override state(): object {
    const { visitModel, bands } = this;
    return { ...super.state(), visitModel, visitWeights: this.visitWeights.values, bands };
  }

  protected override describe(): string[] {
    const [heading, ...body] = super.describe();
    const { smallest, largest, effectiveSize } = this.visitWeights;
    const [low, high, size] = [smallest, largest, effectiveSize].map((x) => formatNumber(x));
    const lines = [heading, `weights: ${low} to ${high}, effective size ${size}`, ...body];
    if (!this.visitModel?.names.length) return lines;
    const { names, coefficients, standardErrors } = this.visitModel;
    const rows = names.map((name, c) => [
      name,
      formatNumber(coefficients[c]),
      formatNumber(standardErrors[c]),
    ]);
    return [...lines, "", ...formatTable([["visits by", "coefficient", "robust error"], ...rows])];
  }
}
