// The fitted model, in the data's units.
import type { Block } from "../../../bindings/block.js";
import { scaleRows, transposed } from "../../../bindings/entries.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { type Matrix, rowOf } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import type { Scalars } from "../../data/scalars.js";
import { combineBases } from "../sets.js";
import type { Common, Factors } from "./factors.js";
import type { Sample } from "./sample.js";

/** One set of curves, or the scalars. */
export interface Side {
  readonly mean: Float64Array;
  /** A column for each common factor. All columns are orthonormal, over the sets together. */
  readonly common: Matrix;
  /** A column for each factor of this side alone. */
  readonly own: Matrix;
  readonly noiseVariance: number;
}

export interface CofaSet extends Side {
  readonly name: string;
  readonly grid: Float64Array;
  /** Quadrature weights on the grid. */
  readonly weights: Float64Array;
}

/** The model is that of (z − mean)/scale. */
export interface CofaScalars extends Side {
  readonly names: readonly string[];
  readonly scale: Float64Array;
}

export interface CofaModel {
  readonly sets: readonly CofaSet[];
  readonly scalars: CofaScalars;
  /** The factors' variances λ. The common ones are in the order of βλ, and the others descend. */
  readonly eigenvalues: Readonly<Record<"common" | "curves" | "scalars", Float64Array>>;
  /** β, which is positive: how far the scalars move along ν as the curves move by 1 along φ. */
  readonly slopes: Float64Array;
}

export function buildModel(
  workspace: Workspace,
  { joint, sets, xUnit, zUnit, mean, scale, varying }: Sample,
  { strengths, theta, nu }: Common,
  { variances, curves, scalars, noiseVariance }: Factors,
): CofaModel {
  const bases = sets.map(({ basis }) => basis);
  // Each common ν turns with its φ.
  const [common, own] = [combineBases(theta, bases), combineBases(curves.vectors, bases)];
  const loadingsOf = (vectors: Block): Matrix => {
    const columns = transposed(workspace, vectors).toMatrix();
    const data = new Float64Array(mean.length * columns.cols);
    for (const [i, j] of varying.entries()) data.set(rowOf(columns, i), j * columns.cols);
    return { rows: mean.length, cols: columns.cols, data };
  };
  const inUnits = (values: Float64Array, unit: number): Float64Array =>
    values.map((value) => value * unit * unit);
  return {
    sets: sets.map(({ name, face }, j) => ({
      name,
      grid: face.grid,
      weights: face.weights,
      mean: face.mean,
      common: common.parts[j],
      own: own.parts[j],
      noiseVariance: face.noiseVariance,
    })),
    scalars: {
      names: [...(joint.scalars as Scalars).columnNames],
      scale,
      mean,
      common: loadingsOf(scaleRows(nu, common.signs)),
      own: loadingsOf(scalars.vectors),
      noiseVariance: noiseVariance * zUnit * zUnit,
    },
    eigenvalues: {
      common: inUnits(variances, xUnit),
      curves: inUnits(curves.variances, xUnit),
      scalars: inUnits(scalars.variances, zUnit),
    },
    slopes: strengths.map((eta, k) => (eta / variances[k]) * (zUnit / xUnit)),
  };
}

export function readModel(saved: Saved): CofaModel {
  const [common, curves, scalars] = ["common", "curves", "scalars"].map((kind) =>
    saved.field("eigenvalues").field(kind).vector(undefined, Number.MIN_VALUE),
  );
  if (common.length + curves.length === 0) saved.field("eigenvalues").fail("those of some factors");
  const readSide = (side: Saved, rows: number, own: Float64Array): Side => ({
    mean: side.field("mean").vector(rows),
    common: side.field("common").matrix(rows, common.length),
    own: side.field("own").matrix(rows, own.length),
    noiseVariance: side.field("noiseVariance").number(Number.MIN_VALUE),
  });
  const sets = saved.field("sets").list((set) => {
    const grid = set.field("grid").grid();
    const weights = set.field("weights").vector(grid.length, 0);
    return { name: set.field("name").text(), grid, weights, ...readSide(set, grid.length, curves) };
  });
  if (sets.length === 0) saved.field("sets").fail("one set or more");
  const variables = saved.field("scalars");
  const names = variables.field("names").list((name) => name.text());
  const scale = variables.field("scale").vector(names.length, Number.MIN_VALUE);
  return {
    sets,
    scalars: { names, scale, ...readSide(variables, names.length, scalars) },
    eigenvalues: { common, curves, scalars },
    slopes: saved.field("slopes").vector(common.length, 0),
  };
}
