import { Fit, type FitParts, readFitParts } from "../../data/fit.js";
import { type Joint, readUnmatched } from "../../data/joint.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { type ConfidenceBands, readConfidenceBands } from "../../numeric/bootstrap.js";
import type { Pair } from "../pair.js";
import { type Side, surfaceAt } from "../surface.js";

export interface CrossCovarianceParts extends FitParts, Pick<Joint, "unmatched"> {
  readonly sides: Pair<Side>;
  readonly subjects: number;
  readonly covariance: Matrix;
  readonly bands: ConfidenceBands | undefined;
}

export class CrossCovarianceFit extends Fit {
  /** The two inputs' names, grids and means. */
  readonly sides: Pair<Side>;
  /** How many are on both sides. */
  readonly subjects: number;
  /** For each input that lacks some subjects, their ids. */
  readonly unmatched: Joint["unmatched"];
  /** The first grid × the second; one column for a scalar. */
  readonly covariance: Matrix;
  /** With the option `bootstrap`: for the entries of `covariance`, row by row. */
  readonly bands: ConfidenceBands | undefined;

  constructor(parts: CrossCovarianceParts) {
    super(parts);
    this.sides = parts.sides;
    this.subjects = parts.subjects;
    this.unmatched = parts.unmatched;
    this.covariance = parts.covariance;
    this.bands = parts.bands;
  }

  /** C at each s and each t within the grids, which are the defaults. */
  covarianceAt(s?: TimesInput, t?: TimesInput): Matrix {
    return surfaceAt(this.sides, this.covariance, s, t);
  }

  static revive(saved: Saved): CrossCovarianceFit {
    const [first, second] = saved.field("sides").list((side) => {
      const grid = side.optional("grid")?.grid();
      return {
        name: side.field("name").text(),
        grid,
        mean: side.field("mean").vector(grid?.length ?? 1),
      };
    }, 2);
    if (!first.grid) saved.field("sides").fail("curves first");
    const covariance = saved.field("covariance").matrix(first.mean.length, second.mean.length);
    const bands = saved.optional("bands");
    return new CrossCovarianceFit({
      ...readFitParts(saved),
      sides: [first, second],
      subjects: saved.field("subjects").count(1),
      unmatched: readUnmatched(saved),
      covariance,
      bands: bands && readConfidenceBands(bands, covariance.data.length),
    });
  }

  protected state(): object {
    const { sides, subjects, unmatched, covariance, bands } = this;
    return { sides, subjects, unmatched, covariance, bands };
  }

  protected describe(): string[] {
    const [first, second] = this.sides;
    const { cols, data } = this.covariance;
    const peak = data.reduce(
      (best, value, k) => (Math.abs(value) > Math.abs(data[best]) ? k : best),
      0,
    );
    const times = [first.grid?.[Math.floor(peak / cols)], second.grid?.[peak % cols]];
    const place = times.flatMap((time) => (time === undefined ? [] : formatNumber(time)));
    return [
      `${first.name} with ${second.name}, ${counted(this.subjects, "subject")}`,
      `strongest: ${formatNumber(data[peak])}, at ${place.join(" and ")}`,
    ];
  }
}
