// Sorts the inputs into responses and covariates, and puts each on a scale of about 1.
import { centreColumns, norm } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, isList, linearGrid, range } from "../../data/arrays.js";
import type { CurveSet } from "../../data/curve-set.js";
import { type Curves, curveOf } from "../../data/curves.js";
import { CovariaError, insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import {
  type Joint,
  type JointInput,
  matchWarnings,
  missingWarnings,
  readJoint,
  takeJoint,
} from "../../data/joint.js";
import { columnOf, type Matrix } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { listed, show } from "../../data/text.js";
import { distinctTimes } from "../../functional/design.js";
import { interpolate } from "../../numeric/quadrature.js";
import type { LatentOptions } from "./options.js";

/** The model sees (value − origin)/unit. */
export interface Scaled {
  readonly name: string;
  readonly origin: number;
  readonly unit: number;
}

export interface Response extends Scaled {
  readonly binary: boolean;
  readonly grid: Float64Array;
}

export interface Covariate extends Scaled {
  /** Whether it is a set of curves, and not a scalar. */
  readonly varying: boolean;
}

export interface Variables {
  readonly responses: readonly Response[];
  readonly covariates: readonly Covariate[];
}

/** Subjects on the model's scale. */
export interface Sample {
  readonly ids: readonly Id[];
  /** For each response. A subject may have no observation of it. */
  readonly curves: readonly Curves[];
  /** times × covariates, for one subject. */
  covariatesAt(subject: number, times: Float64Array): Matrix;
}

const USUAL_GRID = 51;
const FEWEST_SUBJECTS = 3;

export function readVariables(
  input: JointInput,
  options: LatentOptions,
): { variables: Variables; sample: Sample; unmatched: Joint["unmatched"]; warnings: Warning[] } {
  const all = readJoint(input);
  const varying = namesIn(all, "covariates", options.covariates) ?? [];
  const binary = namesIn(all, "binary", options.binary);
  const isResponse = ({ name }: CurveSet): boolean => !varying.includes(name);
  if (!all.sets.some(isResponse))
    throw invalidInput("The data hold no curves that are a response.");
  const fate = "Each is fitted from the responses that it has, or left out if it has none.";
  const warnings = matchWarnings(all, FEWEST_SUBJECTS, fate);
  const seen = range(all.ids.length).filter((i) =>
    all.sets.some((set) => isResponse(set) && set.has(i)),
  );
  const joint = takeJoint(all, seen);

  const { sets, scalars } = joint;
  const responses = sets
    .filter(isResponse)
    .map((set) => describeResponse(set, binary, options.grid));
  const covariates = [
    ...(scalars?.columnNames.map((name, j) => ({
      ...scaleOf(name, columnOf(scalars, j)),
      varying: false,
    })) ?? []),
    ...sets
      .filter((set) => !isResponse(set))
      .map((set) => ({ ...scaleOf(set.name, set.curves.y), varying: true })),
  ];
  warnings.push(...missingWarnings(sets));
  const variables = { responses, covariates };
  warnings.push(...sets.filter((set) => isResponse(set) && !binary).flatMap(codingWarnings));
  return { variables, sample: sampleOf(joint, variables), unmatched: all.unmatched, warnings };
}

function namesIn(joint: Joint, option: string, given: unknown): string[] | undefined {
  if (given === undefined) return undefined;
  const list = typeof given === "string" ? given.split(",").filter(Boolean) : given;
  if (!isList(list)) throw invalidOption(`${option} must be a list of names, not ${show(given)}.`);
  const known = joint.sets.map(({ name }) => name);
  return Array.from(list, (name) => {
    if (known.includes(name as string)) return name as string;
    throw invalidOption(
      `${option} names ${show(name)}, but the curves are ${listed(known.map(show))}.`,
    );
  });
}

const isZeroOrOne = (value: number): boolean => value === 0 || value === 1;

function describeResponse(
  set: CurveSet,
  binaries: string[] | undefined,
  points?: number,
): Response {
  const { name, curves } = set;
  const binary = binaries?.includes(name) ?? curves.y.every(isZeroOrOne);
  const scaled = scaleOf(name, curves.y);
  const times = distinctTimes(curves);
  if (times.length < 2)
    throw insufficientData(`Every value of ${show(name)} is at time ${times[0]}.`);
  const isShared = points === undefined && times.length <= USUAL_GRID;
  const grid = isShared
    ? times
    : linearGrid(times[0], times[times.length - 1], points ?? USUAL_GRID);
  return { ...scaled, ...(binary && { origin: 0, unit: 1 }), binary, grid };
}

function codingWarnings({ name, curves: { y } }: CurveSet): Warning[] {
  const [low, high] = extent(y);
  if ((low === 0 && high === 1) || y.some((value) => value > low && value < high)) return [];
  const message = `${show(name)} holds only ${low} and ${high}, but is fitted as continuous. Code a binary response as 0 and 1.`;
  return [{ code: "TWO_VALUES", message }];
}

function scaleOf(name: string, values: Float64Array): Scaled {
  const known = values.filter((value) => !Number.isNaN(value));
  const [low, high] = extent(known);
  if (!(high > low)) {
    const state = known.length > 0 ? `is always ${low}` : "has no values";
    throw insufficientData(`${show(name)} ${state}, so it tells nothing. Leave it out.`);
  }
  return withWorkspace((scope) => {
    const column = scope.matrix(known.length, 1).set(known);
    const [origin] = centreColumns(column);
    return { name, origin, unit: norm(column.reshape(1, known.length)) / Math.sqrt(known.length) };
  });
}

export function sampleOf(joint: Joint, { responses, covariates }: Variables): Sample {
  const { ids } = joint;
  const curves = responses.map((response) => responseCurves(joint, response));
  const sources = covariates.map(({ name }) => covariateSource(joint, name));
  const covariatesAt = (subject: number, times: Float64Array): Matrix => {
    const [rows, cols] = [times.length, covariates.length];
    const data = new Float64Array(rows * cols);
    covariates.forEach(({ name, origin, unit }, j) => {
      const values = sources[j](subject, times);
      if (values.includes(Number.NaN)) {
        const message = `Subject ${show(ids[subject])} has no value of the covariate ${show(name)}. Give one, or leave the subject out.`;
        throw new CovariaError("MISSING_VALUES", message);
      }
      for (let k = 0; k < rows; k++) data[k * cols + j] = (values[k] - origin) / unit;
    });
    return { rows, cols, data };
  };
  return { ids, curves, covariatesAt };
}

function responseCurves({ ids, sets }: Joint, { name, binary, origin, unit }: Response): Curves {
  const none = new Float64Array(0);
  const absent = { ids, offsets: new Int32Array(ids.length + 1), t: none, y: none, missing: 0 };
  const curves: Curves = sets.find((set) => set.name === name)?.curves ?? absent;
  if (curves.weights) throw invalidInput(`${show(name)} has weights, which this model cannot use.`);
  const odd = binary ? curves.y.findIndex((value) => !isZeroOrOne(value)) : -1;
  if (odd >= 0) {
    const id = ids[curves.offsets.findIndex((offset) => offset > odd) - 1];
    throw invalidInput(
      `The binary response ${show(name)} is ${curves.y[odd]} for subject ${show(id)} at time ${curves.t[odd]}. Code it as 0 and 1.`,
    );
  }
  return { ...curves, y: curves.y.map((value) => (value - origin) / unit) };
}

/** A covariate that changes is linear between a subject's records of it, and constant beyond. */
function covariateSource(
  { sets, scalars }: Joint,
  name: string,
): (subject: number, times: Float64Array) => Float64Array {
  const column = scalars?.columnNames.indexOf(name) ?? -1;
  const curves = sets.find((set) => set.name === name)?.curves;
  if (scalars && column >= 0) {
    if (curves)
      throw invalidInput(`${show(name)} is both a scalar and a set of curves. Rename one.`);
    return (i, times) => times.map(() => scalars.data[i * scalars.cols + column]);
  }
  if (!curves) throw invalidInput(`The data lack the covariate ${show(name)}.`);
  return (i, times) => {
    const { t, y } = curveOf(curves, i);
    return t.length > 1 && times.length > 0 ? interpolate(t, y, times) : times.map(() => y[0]);
  };
}
