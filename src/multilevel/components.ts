// How many components to keep at each level.

import { countLeading, sum } from "../data/arrays.js";
import { insufficientData } from "../data/errors.js";
import type { Tuned, Warning } from "../data/fit.js";
import type { OptionSpec, Rule } from "../data/options.js";
import {
  type ComponentChoice,
  chooseComponents,
  type Eigenpairs,
} from "../functional/components.js";
import { requireRepresentable } from "../matrix/diagnostics.js";
import { searchGrid } from "../numeric/search.js";
import type { Levels } from "./scores.js";

export type LevelName = keyof Levels<unknown>;

/** One value for both levels, or one for each. */
export type PerLevel<T> = T | Partial<Levels<T>>;

export function eachLevel<T>(make: (name: LevelName) => T): Levels<T> {
  return { between: make("between"), within: make("within") };
}

export function atLevel<T extends number | string>(
  option: PerLevel<T> | undefined,
  name: LevelName,
): T | undefined {
  return typeof option === "object" ? option[name] : option;
}

export function perLevelOption(rules: readonly Rule[], help: string): OptionSpec {
  return {
    accepts: [
      ...rules,
      { type: "fields", of: eachLevel(() => rules) as Record<LevelName, readonly Rule[]> },
    ],
    help,
  };
}

/** The fewest that explain a share, and besides those every one whose own share is not negligible. */
export function chooseByThreshold(
  eigenvalues: Float64Array,
  explained: number,
  negligible = 0.05,
): ComponentChoice {
  const enough = chooseComponents(eigenvalues, { explained }).components.value;
  const least = negligible * sum(eigenvalues);
  const value = Math.max(
    enough,
    countLeading(eigenvalues, (own) => own >= least),
  );
  return { components: { value, rule: "threshold" }, warnings: [] };
}

/** The pair of counts of least criterion. Each level's curve is that at the other's best count. */
export function searchLevels(
  candidates: Levels<number[]>,
  criterion: (counts: Levels<number>) => number,
  rule: string,
): Levels<ComponentChoice> {
  const table = candidates.between.map((between) =>
    candidates.within.map((within) => criterion({ between, within })),
  );
  const profiles = {
    between: table.map((row) => Math.min(...row)),
    within: candidates.within.map((_, l) => Math.min(...table.map((row) => row[l]))),
  };
  return eachLevel((name) => {
    const score = (count: number): number => profiles[name][candidates[name].indexOf(count)];
    return { components: searchGrid(candidates[name], score, { rule }), warnings: [] };
  });
}

/** Refuses an estimate with no component at all, or with variances that cannot be stored. */
export function requireComponents({
  between,
  within,
}: Levels<Pick<Eigenpairs, "eigenvalues">>): void {
  const leading = [between, within].flatMap(({ eigenvalues }) => [...eigenvalues.subarray(0, 1)]);
  if (leading.length === 0) {
    throw insufficientData(
      "Neither level's covariance has a positive eigenvalue: the curves show no variation beyond noise.",
    );
  }
  requireRepresentable(Math.max(...leading));
}

/** The choices as a fit reports them, with each warning naming its level. */
export function reportComponents(choices: Levels<ComponentChoice>): {
  tuning: Record<string, Tuned>;
  warnings: Warning[];
} {
  const { between, within } = eachLevel((name): Warning[] => {
    const { components, warnings } = choices[name];
    if (components.value > 0)
      return warnings.map(({ code, message }) => ({
        code,
        message: `${message} That is ${name} subjects.`,
      }));
    const message = `The covariance ${name} subjects has no positive eigenvalue, so that level has no components.`;
    return [{ code: "EMPTY_LEVEL", message }];
  });
  return {
    tuning: {
      betweenComponents: choices.between.components,
      withinComponents: choices.within.components,
    },
    warnings: [...between, ...within],
  };
}
