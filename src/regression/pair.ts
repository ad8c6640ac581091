// The two inputs of a cross-covariance or a regression: two sets of curves, or a set and a scalar.
import { prefixSums, range } from "../data/arrays.js";
import { type Curves, takeSubjects } from "../data/curves.js";
import { invalidInput } from "../data/errors.js";
import { type Joint, requireInputs } from "../data/joint.js";
import { counted, listed, show } from "../data/text.js";

/** A scalar is held as curves of one observation each, at time 0. */
export interface Variable {
  readonly name: string;
  readonly curves: Curves;
  readonly isScalar: boolean;
}

export type Pair<T> = readonly [T, T];

export const UNMATCHED_FATE = "They inform only the input that has them.";

export function mapPair<T, U>(pair: Pair<T>, change: (item: T, side: number) => U): Pair<U> {
  return [change(pair[0], 0), change(pair[1], 1)];
}

/** In the order given, with a scalar last. */
export function pairOf(caller: string, joint: Joint): Pair<Variable> {
  const { ids, sets, scalars } = joint;
  requireInputs(caller, joint, [1, 2], "optional");
  const names = [...sets.map(({ name }) => name), ...(scalars?.columnNames ?? [])];
  if (names.length !== 2) {
    throw invalidInput(
      `${caller} takes two sets of curves, or one and a scalar, but the data hold ${counted(names.length, "input")}: ${listed(names.map(show))}.`,
    );
  }
  const [first, second] = sets.map(({ name, curves }) => ({ name, curves, isScalar: false }));
  if (!scalars) return [first, second];
  const y = scalars.data.filter((value) => !Number.isNaN(value));
  const counts = scalars.data.map((value) => Number(!Number.isNaN(value)));
  const offsets = Int32Array.from(prefixSums(counts));
  const curves = { ids, offsets, t: new Float64Array(y.length), y, missing: 0 };
  return [first, { name: names[1], curves, isScalar: true }];
}

/** The positions of the subjects that have observations on both sides. */
export function onBothSides(pair: Pair<Pick<Curves, "offsets">>): number[] {
  const subjects = range(pair[0].offsets.length - 1);
  return subjects.filter((i) => pair.every(({ offsets }) => offsets[i + 1] > offsets[i]));
}

export function takePair(pair: Pair<Variable>, subjects: readonly number[]): Pair<Variable> {
  return mapPair(pair, (variable) => ({
    ...variable,
    curves: takeSubjects(variable.curves, subjects),
  }));
}
