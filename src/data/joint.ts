// Reads several inputs on the same subjects, and matches them by id.
import { isRecord, range } from "./arrays.js";
import { CurveSet, rowsOrGaps, warningsInSet } from "./curve-set.js";
import { type CurvesInput, designWarnings, isDenseInput } from "./curves.js";
import { insufficientData, invalidInput } from "./errors.js";
import type { Warning } from "./fit.js";
import { rowRange } from "./matrix.js";
import type { Saved } from "./saved.js";
import { readScalars, type Scalars, type ScalarsInput } from "./scalars.js";
import { groupById, type Id } from "./subjects.js";
import { counted, listed, show, suggestion } from "./text.js";

/** Several sets of curves, each with times of its own, and perhaps scalar variables. */
export interface JointInput {
  /** By name. Dense curves need their `id`. */
  readonly curves: Readonly<Record<string, CurvesInput>>;
  readonly scalars?: ScalarsInput;
}

/** Position i is the same subject in every part. */
export interface Joint {
  /** Sorted. They are all text if any input's are, so that 7 and "7" are one subject. */
  readonly ids: readonly Id[];
  readonly sets: readonly CurveSet[];
  readonly scalars: Scalars | undefined;
  /** For each input that lacks some subjects, by its name or `"scalars"`: their ids. */
  readonly unmatched: Readonly<Record<string, readonly Id[]>>;
  /** The positions of the subjects that every input has. */
  readonly complete: readonly number[];
}

/** Every subject that any input names. One with only missing values in an input is absent from it. */
export function readJoint(input: JointInput): Joint {
  const { sets, scalars } = readParts(input);
  const parts = [...sets, ...(scalars ? [{ name: "scalars", ids: scalars.ids }] : [])];
  const hasText = parts.some((part) => part.ids.some((id) => typeof id === "string"));
  // Inputs mostly list the same ids in the same order, and then one list stands for all.
  const [first] = parts;
  const areAlike = parts.every(
    ({ ids }) => ids.length === first.ids.length && ids.every((id, i) => id === first.ids[i]),
  );
  const lists = (areAlike ? [first] : parts).map(({ ids }) => (hasText ? ids.map(String) : ids));
  const all = ([] as Id[]).concat(...lists);
  const { ids, groupOf } = groupById(all, "id");

  let next = 0;
  const rows = parts.map((part) => {
    const rowOfSubject = new Array<number>(ids.length).fill(-1);
    for (let row = 0; row < part.ids.length; row++) {
      const subject = groupOf[next++ % all.length];
      if (rowOfSubject[subject] >= 0)
        throw invalidInput(`Subject ${show(ids[subject])} appears twice in ${show(part.name)}.`);
      rowOfSubject[subject] = row;
    }
    return rowOfSubject;
  });
  return jointOf(
    ids,
    sets.map((set, j) => set.take(rows[j], ids)),
    scalars && rowsOrGaps(scalars.values, rows[sets.length]),
  );
}

function readParts(input: JointInput): {
  sets: CurveSet[];
  scalars: ReturnType<typeof readScalars> | undefined;
} {
  const shape = "{ curves: { name: curves, … }, scalars?: { id, values } }";
  if (!isRecord(input as unknown) || !isRecord(input.curves))
    throw invalidInput(`The data must be ${shape}, with the sets of curves by name.`);
  const stray = Object.keys(input).find((field) => field !== "curves" && field !== "scalars");
  if (stray) throw invalidInput(`The data have a field ${show(stray)}, but must be ${shape}.`);
  const entries = Object.entries(input.curves);
  const scalars = input.scalars === undefined ? undefined : readScalars(input.scalars);
  if (entries.length === 0 && !scalars) throw invalidInput("The data hold no set of curves.");
  const sets = entries.map(([name, curves]) => {
    if (name === "scalars") throw invalidInput('A set of curves cannot be called "scalars".');
    if (isDenseInput(curves) && curves.id === undefined && (scalars || entries.length > 1)) {
      throw invalidInput(
        `The curves ${show(name)} need an id for each row: rows are never matched by position.`,
      );
    }
    return CurveSet.read(name, curves);
  });
  return { sets, scalars };
}

function jointOf(ids: Id[], sets: CurveSet[], scalars: Scalars | undefined): Joint {
  const subjects = range(ids.length);
  const lacking = sets.map((set) => [set.name, subjects.filter((i) => !set.has(i))] as const);
  if (scalars) {
    const isBlank = (i: number): boolean => rowRange(scalars, i, i + 1).data.every(Number.isNaN);
    lacking.push(["scalars", subjects.filter(isBlank)]);
  }
  const incomplete = new Set(lacking.flatMap(([, absent]) => absent));
  const unmatched = Object.fromEntries(
    lacking
      .filter(([, absent]) => absent.length > 0)
      .map(([name, absent]) => [name, absent.map((i) => ids[i])]),
  );
  return { ids, sets, scalars, unmatched, complete: subjects.filter((i) => !incomplete.has(i)) };
}

/** The listed subjects, such as the `complete` ones. New `ids` tell repeated ones apart. */
export function takeJoint(
  { ids: all, sets, scalars }: Joint,
  subjects: readonly number[],
  ids = subjects.map((i) => all[i]),
): Joint {
  const taken = sets.map((set) => set.take(subjects, ids));
  return jointOf(ids, taken, scalars && rowsOrGaps(scalars, subjects));
}

/**
 * Requires `least` subjects that every input has, and reports the others. `fate` says what the
 * method does with them, as in "They are left out."
 */
export function matchWarnings(joint: Joint, least: number, fate: string): Warning[] {
  const { ids, unmatched, complete } = joint;
  const lacks = Object.entries(unmatched).map(
    ([name, absent]) =>
      `${show(name)} has no value for ${counted(absent.length, "subject")} of ${ids.length}: ${listed(absent.map(show))}.`,
  );
  if (complete.length >= least)
    return lacks.map((lack) => ({ code: "UNMATCHED_SUBJECTS", message: `${lack} ${fate}` }));
  const advice = lacks.length > 0 ? ["Check that the inputs spell their ids alike."] : [];
  const shortage = `At least ${least} subjects must be in every input, but there are ${complete.length}.`;
  throw insufficientData([shortage, ...lacks, ...advice].join(" "));
}

/** The values that each set's `curves` leave out. Subjects without any are reported as unmatched. */
export function missingWarnings(sets: readonly CurveSet[]): Warning[] {
  return sets.flatMap((set) => {
    const all = designWarnings(set.take(set.present).curves);
    return warningsInSet(
      set.name,
      all.filter(({ code }) => code === "MISSING_VALUES"),
    );
  });
}

/** For a prediction: the new set under each of a fit's names, if there is one. No other may be given. */
export function setsNamed({ sets }: Joint, names: readonly string[]): (CurveSet | undefined)[] {
  const known = names.map((name) => ({ name }));
  for (const { name } of sets) positionOfSet(known, name);
  return names.map((name) => sets.find((set) => set.name === name));
}

/** Throws unless there are `least` to `most` sets of curves, and scalars only if they are taken. */
export function requireInputs(
  caller: string,
  { sets, scalars }: Joint,
  [least, most]: readonly [number, number],
  takesScalars: "required" | "optional" | false,
): void {
  if (sets.length < least || sets.length > most) {
    const wanted = most === least ? "" : sets.length < least ? "at least " : "at most ";
    const count = counted(sets.length < least ? least : most, "set");
    const found = listed(sets.map(({ name }) => show(name))) || "none";
    throw invalidInput(`${caller} takes ${wanted}${count} of curves, but the data hold ${found}.`);
  }
  if (scalars && !takesScalars) throw invalidInput(`${caller} takes no scalars, only curves.`);
  if (!scalars && takesScalars === "required")
    throw invalidInput(`${caller} needs scalars beside the curves: scalars: { id, values }.`);
}

export function readUnmatched(saved: Saved): Joint["unmatched"] {
  return saved.field("unmatched").fields((ids) => ids.list((id) => id.label()));
}

/** Where the set of this name is among a fit's. */
export function positionOfSet(sets: readonly { readonly name: string }[], name: string): number {
  const names = sets.map((set) => set.name);
  if (names.includes(name)) return names.indexOf(name);
  const hint = suggestion(String(name), names) || ` It has ${listed(names.map(show))}.`;
  throw invalidInput(`The fit has no curves called ${show(name)}.${hint}`);
}
