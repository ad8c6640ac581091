// What the variances alone say about the data.
import { extent, range } from "../data/arrays.js";
import { type CovariaError, invalidInput } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import { columnLabel, firstBadEntry, type NamedMatrix } from "../data/matrix.js";
import { listed } from "../data/text.js";

/** A variance below this share of the largest counts as nearly constant. */
const NEARLY_CONSTANT = 1e-6;

export function columnWarnings(
  variances: Float64Array,
  columnNames: readonly string[] | undefined,
  standardized = false,
): Warning[] {
  const [smallest, largest] = extent(variances);
  if (smallest > NEARLY_CONSTANT * largest) return [];
  const label = (j: number): string => columnLabel({ columnNames }, j);
  const subject = (columns: number[]): string =>
    columns.length === 1
      ? `Column ${label(columns[0])} is`
      : `Columns ${listed(columns.map(label))} are`;

  const warnings: Warning[] = [];
  const small = range(variances.length).filter((j) => variances[j] <= NEARLY_CONSTANT * largest);
  const constant = small.filter((j) => variances[j] === 0);
  const nearlyConstant = small.filter((j) => variances[j] > 0);
  if (constant.length > 0) {
    warnings.push({ code: "CONSTANT_COLUMN", message: `${subject(constant)} constant.` });
  }
  if (nearlyConstant.length > 0 && !standardized) {
    const message =
      `${subject(nearlyConstant)} nearly constant beside column ${label(variances.indexOf(largest))}. ` +
      "Shrinkage inflates such variances, unless you pass `standardize: true`.";
    warnings.push({ code: "NEARLY_CONSTANT_COLUMN", message });
  }
  return warnings;
}

/** Refuses data whose largest variance, unless it is zero, double precision cannot hold. */
export function requireRepresentable(largestVariance: number): void {
  if (largestVariance >= 1e-307 && largestVariance <= 1e307) return;
  throw outOfRange(largestVariance < 1 ? "small" : "large");
}

/** Why a pass over the rows gave no finite result. `remedy` is for a missing entry. */
export function unusableValues(matrix: NamedMatrix, remedy: string): CovariaError {
  const isOverflow = matrix.data.every(Number.isFinite);
  return isOverflow ? outOfRange("large") : firstBadEntry(matrix, "the data", remedy);
}

export function outOfRange(side: "small" | "large"): CovariaError {
  return invalidInput(`The values are too ${side} for their squares to be stored. Rescale them.`);
}

/** For an estimate that was shrunk all the way to its target; `choice` is the value behind that. */
export function saturationWarning(choice: string): Warning {
  const message =
    `The shrinkage is saturated (${choice}): the estimate is its target, and keeps none of the ` +
    "sample's structure. The data may have none to find, or too few rows to show it.";
  return { code: "SATURATED_SHRINKAGE", message };
}

/** A warning, or none, that an estimate meant to be invertible is not; `advice` says why. */
export function singularWarnings(isSingular: boolean, advice: string): Warning[] {
  if (!isSingular) return [];
  return [{ code: "SINGULAR_ESTIMATE", message: `The estimate is singular. ${advice}` }];
}
