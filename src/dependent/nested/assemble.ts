// Before and after the estimate: what the design allows, and the parts of a fit.
import { type Curves, designWarnings, observationsIn } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { Tuned, Warning } from "../../data/fit.js";
import { countVisits, requireTwoLevels, subjectOfVisits } from "../../data/nested.js";
import { counted, show } from "../../data/text.js";
import { visitWarnings } from "../../multilevel/diagnostics.js";
import type { Estimate, Plan } from "./estimate.js";
import type { UnitFitParts } from "./fit.js";
import { infer } from "./inference.js";
import { meanDesign, meanValues } from "./means.js";
import { condition } from "./model.js";
import { plusMeans, type Scaling, type Units } from "./units.js";

/** With fewer subjects than this beyond one for each group, bands by GLS are far too narrow. */
const FEW_SUBJECTS = 30;

export function requireDesign(units: Units): void {
  const visits = countVisits(units, observationsIn(units));
  requireTwoLevels(visits);
  if (visits.filter(Boolean).length > units.groups.length) return;
  throw insufficientData(
    "Variation between subjects needs a group with 2 subjects or more. Check group.",
  );
}

/** Whether groups are to be compared on so few subjects that the estimated covariance is far from sure. */
export function hasFewSubjects({ groups, ids }: Units): boolean {
  return groups.length > 1 && ids.length - groups.length < FEW_SUBJECTS;
}

export function designNotes(
  units: Units,
  curves: readonly Curves[],
  grid: Float64Array,
  isCalibrated: boolean,
): Warning[] {
  const ofCurves = new Map(
    curves
      .flatMap(designWarnings)
      .reverse()
      .map((warning) => [warning.code, warning]),
  );
  const notes = visitWarnings([...ofCurves.values()], observationsIn(units));
  const onGrid = new Set(grid);
  if (!units.times.every((t) => onGrid.has(t))) {
    const message = `The covariances are estimated from ${grid.length} bins of time. Means and predictions use the times themselves.`;
    notes.push({ code: "BINNED_TIMES", message });
  }
  if (!isCalibrated && hasFewSubjects(units)) {
    const message = `With ${counted(units.ids.length, "subject")}, bands that take the covariance as known are too narrow, and by GLS far too narrow. Pass bootstrap to calibrate them.`;
    notes.push({ code: "FEW_SUBJECTS", message });
  }
  return [...notes, ...sharedPlaces(units)];
}

function sharedPlaces(units: Units): Warning[] {
  const { distances, visitOffsets, labels, ids } = units;
  const subjectOf = subjectOfVisits(units);
  for (let j = 0, pair = 0; j < labels.length; j++, pair++) {
    for (let k = visitOffsets[subjectOf[j]]; k < j; k++) {
      if (distances[pair++] > 0) continue;
      const message = `Some units are at one place, first ${show(labels[k])} and ${show(labels[j])} of subject ${show(ids[subjectOf[j]])}. They share a spatial effect.`;
      return [{ code: "DUPLICATE_SITES", message }];
    }
  }
  return [];
}

export function assemble(
  method: string,
  units: Units,
  plan: Plan,
  fit: (units: Units) => Estimate,
  {
    cutoff,
    notes,
    ...scaling
  }: Scaling & { readonly cutoff?: Tuned; readonly notes: readonly Warning[] },
): UnitFitParts & { readonly estimate: Estimate; readonly residuals: Units } {
  const estimate = fit(units);
  const { setup, means, allComponents, covariogram } = estimate;
  const residuals = plusMeans(
    units,
    meanValues(means.fitted, meanDesign(means, plan.grid, units.times)),
    -1,
  );
  const { effects } = condition({ ...setup, units: residuals }, "effects");
  const { bands, tests, warnings } = infer(estimate, plan, fit);
  // biome-ignore format: the model, what was inferred, and what it was fitted to
  return {
    method, model: setup.model, allComponents, means, ...scaling,
    covariogram, effects, bands, tests, level: plan.options.level ?? 0.95,
    design: { ...units, y: new Float64Array(0) }, estimate, residuals,
    tuning: { ...(cutoff && { cutoff }), ...estimate.tuning },
    warnings: [...notes, ...estimate.warnings, ...warnings],
  };
}
