// The mixed model of spatially correlated units within subjects. See assembly/units.
import { addressOf, type Block, type Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { mirrorLower } from "./products.js";
import type { UnitObservations } from "./unit-pairs.js";
import { requireMemory, type Workspace, withWorkspace } from "./workspace.js";

export interface UnitSystem extends UnitObservations {
  /** Subject i owns the units from starts[i] up to starts[i + 1]. */
  readonly starts: Int32Array;

  /** For each point, the loadings of (ζ, U, ξ), the mean's basis B, and 1, over the noise's deviation. */
  readonly table: Block;
  /** The lengths of ζ, U and ξ. */
  readonly sizes: readonly [within: number, responses: number, between: number];
  /** Cov(U) of each pair of units, with a row for each sum p + q of responses. */
  readonly covariances: Block | undefined;
}

function mostUnits(starts: Int32Array): number {
  return starts.reduce((most, start, i) => Math.max(most, i && start - starts[i - 1]), 0);
}

/** What the kernels share: their leading arguments, their scratch, and the form of their sums. */
function prepare(scope: Workspace, system: UnitSystem) {
  const { starts, table, sizes, covariances } = system;
  const [units, kept] = [mostUnits(starts), table.cols - sizes[0] - sizes[1] - sizes[2]];
  const doubles = 3 * (units * sizes[1] + table.cols) ** 2 + (units + 2) * table.cols ** 2;
  requireMemory(doubles, `A subject of ${units} units`, "Split subjects into separate regions.");
  const subjects = starts.length - 1;
  const [first, offsets, points] = [starts, system.offsets, system.points].map(
    (each) => scope.indicesFrom(each).address,
  );
  // biome-ignore format: the data, the table, the spatial covariance
  const leading = [
    subjects, first, offsets, points, scope.vectorFrom(system.y).address,
    table.address, table.cols, ...sizes,
    addressOf(covariances), covariances?.cols ?? 0,
  ] as const;
  return {
    leading,
    scratch: scope.vector(kernels().conditionScratch(units, sizes[1], table.cols)).address,
    newSums: (): Block => scope.zeros(subjects * kept, kept),
    bySubject: (sums: Block): Matrix[] => {
      for (let i = 0; i < subjects; i++) mirrorLower(sums.rowRange(i * kept, (i + 1) * kept));
      const all = sums.toArray();
      return Array.from({ length: subjects }, (_, i) => ({
        rows: kept,
        cols: kept,
        data: all.subarray(i * kept * kept, (i + 1) * kept * kept),
      }));
    },
  };
}

export interface Conditioned {
  /** The subject whose spatial covariance is indefinite, or −1. */
  readonly failed: number;
  /** For each subject, [B y]ᵀV⁻¹[B y]. None unless asked for. */
  readonly sums: Matrix[];
  /** For each subject, log det V less that of the noise alone. */
  readonly logDets: Float64Array;
  /** units × (ζ, U, ξ), with scores of unit variance. No rows unless asked for. */
  readonly effects: Matrix;
  /** Each row is the covariance of one unit's errors. No rows unless asked for. */
  readonly errors: Matrix;
}

export function conditionSubjects(
  system: UnitSystem,
  wanted: "sums" | "effects" | "errors",
): Conditioned {
  return withWorkspace((scope) => {
    const { leading, scratch, newSums, bySubject } = prepare(scope, system);
    const [units, count] = [
      system.offsets.length - 1,
      system.sizes[0] + system.sizes[1] + system.sizes[2],
    ];
    const [sums, logDets] = [newSums(), scope.vector(leading[0])];
    const effects = scope.matrix(wanted === "sums" ? 0 : units, count);
    const errors = scope.matrix(wanted === "errors" ? units : 0, count * count);
    // biome-ignore format: the system, then the results
    const status = kernels().conditionSubjects(
      ...leading,
      sums.address, logDets.address, effects.rows && effects.address, errors.rows && errors.address, scratch,
    );
    return {
      failed: status - 1,
      sums: wanted === "sums" ? bySubject(sums) : [],
      logDets: logDets.toArray(),
      effects: effects.toMatrix(),
      errors: errors.toMatrix(),
    };
  });
}

/** For each subject, [B y]ᵀ[B y]; and Bᵀ(V − I)B, in the leading block of a matrix of that size. */
export function independentSums(system: UnitSystem): { sums: Matrix[]; excess: Matrix[] } {
  return withWorkspace((scope) => {
    const { leading, scratch, newSums, bySubject } = prepare(scope, system);
    const [sums, excess] = [newSums(), newSums()];
    kernels().independentSums(...leading, sums.address, excess.address, scratch);
    return { sums: bySubject(sums), excess: bySubject(excess) };
  });
}

/** Turns standard normals, units × responses, into draws of U. Returns the subject at fault, or −1. */
export function correlateUnits(starts: Int32Array, covariances: Block, normals: Block): number {
  return withWorkspace((scope) => {
    const [first, scratch] = [
      scope.indicesFrom(starts),
      scope.vector((mostUnits(starts) * normals.cols) ** 2),
    ];
    // biome-ignore format: the subjects, the covariance, the draws
    return kernels().correlateUnits(
      starts.length - 1, first.address, normals.cols,
      covariances.address, covariances.cols,
      normals.address, scratch.address,
    ) - 1;
  });
}

/** Each observation's row of the table times its unit's effects; and, given errors, the variance of that. */
export function observeEffects(
  { offsets, points }: UnitObservations,
  table: Block,
  effects: Matrix,
  errors?: Matrix,
): { values: Float64Array; variances: Float64Array } {
  return withWorkspace((scope) => {
    const [values, variances] = [
      scope.vector(points.length),
      scope.vector(errors ? points.length : 0),
    ];
    const [first, rows] = [scope.indicesFrom(offsets), scope.indicesFrom(points)];
    const [means, covariances] = [scope.matrixFrom(effects), errors && scope.matrixFrom(errors)];
    // biome-ignore format: the design, the effects, the results
    kernels().observeEffects(
      effects.rows, first.address, rows.address, table.address, table.stride,
      effects.cols, means.address, addressOf(covariances),
      values.address, variances.address,
    );
    return { values: values.toArray(), variances: variances.toArray() };
  });
}

/** y ← (y − centre)/scale in place, with one of each for each response of so many times. */
export function standardiseValues(
  { points, y }: UnitObservations,
  times: number,
  centres: Float64Array,
  scales: Float64Array,
): void {
  withWorkspace((scope) => {
    const values = scope.vectorFrom(y);
    // biome-ignore format: the points, the scaling, the values
    kernels().standardiseValues(
      y.length, scope.indicesFrom(points).address, times,
      scope.vectorFrom(centres).address, scope.vectorFrom(scales).address,
      values.address,
    );
    y.set(values.view());
  });
}

/** The values plus α times a table at their points: row rows[i] from bounds[i] up to bounds[i + 1]. */
export function plusRows(
  { points, y }: UnitObservations,
  bounds: Int32Array,
  rows: Int32Array,
  table: Matrix,
  alpha: number,
): Float64Array {
  return withWorkspace((scope) => {
    const [runs, rowOf, columnOf] = [bounds, rows, points].map(
      (each) => scope.indicesFrom(each).address,
    );
    const values = scope.vectorFrom(y);
    // biome-ignore format: the places, the table, the values
    kernels().addAtPoints(
      rows.length, runs, rowOf, columnOf,
      alpha, scope.matrixFrom(table).address, table.cols,
      values.address,
    );
    return values.toArray();
  });
}
