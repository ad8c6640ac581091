// Reads a response with its covariates: by row, by subject, or both.
import { isList, isRecord, range } from "../../data/arrays.js";
import { inSet } from "../../data/curve-set.js";
import { type CurvesInput, designWarnings, type LongCurves } from "../../data/curves.js";
import { CovariaError, invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import {
  type Joint,
  type JointInput,
  matchWarnings,
  missingWarnings,
  readJoint,
  requireInputs,
} from "../../data/joint.js";
import type { MatrixInput, VectorInput } from "../../data/matrix.js";
import type { ScalarsInput } from "../../data/scalars.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import {
  type Column,
  type Panel,
  readPanel,
  takeVisits,
} from "../../functional/semiparametric/panel.js";

/** One entry for each observation. `t` is the index along which the coefficients vary. */
export interface VaryingRows extends Pick<LongCurves, "t" | "y"> {
  readonly covariates?: MatrixInput | VectorInput;
  /** Keeps a subject's rows together in folds and resamples. Default: each row is a subject. */
  readonly id?: ArrayLike<Id>;
}

/** One set of curves, which if long may have `covariates` by row, and covariates by subject. */
export interface VaryingJoint {
  readonly curves: Readonly<Record<string, CurvesInput | (LongCurves & VaryingRows)>>;
  readonly scalars?: ScalarsInput;
}

export type VaryingInput = VaryingRows | VaryingJoint;

export interface Observed extends Pick<Joint, "unmatched"> {
  readonly response: string;
  /** Every subject has an observation. */
  readonly panel: Panel;
  readonly hasRowCovariates: boolean;
  readonly warnings: readonly Warning[];
}

export function isJoint(data: unknown): data is JointInput {
  return isRecord(data) && data.curves !== undefined;
}

export function readObserved(data: VaryingInput, leastSubjects: number): Observed {
  if (!isJoint(data)) {
    if (!isRecord(data as unknown) || !isList((data as VaryingRows).y))
      throw invalidInput(
        "The data must be { t, y, covariates }, or { curves: { name: curves }, scalars }.",
      );
    const rows = data as VaryingRows;
    const panel = readRows({ ...rows, id: rows.id ?? range(rows.y.length) });
    const warnings = designWarnings(panel).filter(({ code }) => code === "MISSING_VALUES");
    return {
      response: "y",
      panel: withValues(panel),
      hasRowCovariates: panel.covariates.length > 0,
      unmatched: {},
      warnings,
    };
  }
  const joint = readJoint(data);
  requireInputs("varyingCoefficient", joint, [1, 1], "optional");
  const [{ name }] = joint.sets;
  const unmatched = matchWarnings(joint, leastSubjects, "They are left out.");
  const complete = new Set(joint.complete.map((i) => String(joint.ids[i])));
  const own = inSet(name, () => readRows(data.curves[name]));
  const panel = takeVisits(
    own,
    range(own.ids.length).filter((i) => complete.has(String(own.ids[i]))),
  );
  return {
    response: name,
    panel: { ...panel, covariates: [...panel.covariates, ...scalarColumns(joint, panel)] },
    hasRowCovariates: own.covariates.length > 0,
    unmatched: joint.unmatched,
    warnings: [...unmatched, ...missingWarnings(joint.sets)],
  };
}

function readRows(input: CurvesInput): Panel {
  if (isRecord(input) && (input.weights ?? input.varying) !== undefined)
    throw invalidInput(
      "The rows take `covariates`, whose coefficients all vary, and no `weights` or `varying`.",
    );
  return readPanel(input);
}

function withValues(panel: Panel): Panel {
  const { ids, offsets } = panel;
  return takeVisits(
    panel,
    range(ids.length).filter((i) => offsets[i + 1] > offsets[i]),
  );
}

/** The subjects' scalars, repeated along their rows. */
export function scalarColumns(
  { ids, scalars }: Joint,
  rows: Pick<Panel, "ids" | "offsets">,
): Column[] {
  if (!scalars) return [];
  const positions = new Map(ids.map((id, i) => [String(id), i]));
  const owners = rows.ids.map((id) => positions.get(String(id)) as number);
  return scalars.columnNames.map((name, j) => {
    const values = new Float64Array(rows.offsets[owners.length]);
    owners.forEach((owner, i) => {
      const value = scalars.data[owner * scalars.cols + j];
      if (Number.isNaN(value)) {
        throw new CovariaError(
          "MISSING_VALUES",
          `The scalar ${show(name)} of subject ${show(ids[owner])} is missing. Fill it in, or leave the subject out.`,
        );
      }
      values.fill(value, rows.offsets[i], rows.offsets[i + 1]);
    });
    return { name, named: true, values };
  });
}
