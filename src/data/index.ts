export type { CurvesInput, DenseCurves, LongCurves, RecordCurves } from "./curves.js";
export { CovariaError, type ErrorCode } from "./errors.js";
export { Fit, type SearchCurve, type Tuned, type Tuning, type Warning } from "./fit.js";
export type { JointInput } from "./joint.js";
export {
  columnOf,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  rowOf,
  toRows,
  type VectorInput,
} from "./matrix.js";
export type { DenseNested, LongNested, NestedInput, RecordNested } from "./nested.js";
export type { BatchedNested, NestedBatch, Repeatable } from "./nested-batches.js";
export type { OptionSpec, OptionTable, Rule } from "./options.js";
export { type Monitor, type Progress, withProgress } from "./progress.js";
export type { SavedModel } from "./saved.js";
export type { ScalarsInput } from "./scalars.js";
export type { Id } from "./subjects.js";
export type { TimesInput } from "./times.js";
