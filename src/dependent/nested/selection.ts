// The numbers of components, by the Gaussian likelihood (Staicu et al., 2010, section 4.4).
import { range, sum } from "../../data/arrays.js";
import { reportProgress } from "../../data/progress.js";
import {
  type ComponentChoice,
  chooseComponents,
  leadingPairs,
} from "../../functional/components.js";
import { eachLevel, searchLevels } from "../../multilevel/components.js";
import type { Levels } from "../../multilevel/scores.js";

import type { Plan } from "./estimate.js";
import { fitMeans, meanDesign, meanValues } from "./means.js";
import { condition, observe, type Setup } from "./model.js";
import { plusMeans } from "./units.js";

/** The 95% point of ½χ²₀ + ½χ²₁, and Akaike's cost. */
const COSTS = { lrt: 2.71, aic: 2 };
const MOST_COMPONENTS = 10;
const LEVELS = ["between", "within"] as const;

export function chooseByLikelihood(
  full: Setup,
  plan: Plan,
  rule: "lrt" | "aic",
): Levels<ComponentChoice> {
  const { componentCost = COSTS[rule] } = plan.options;
  const most = eachLevel((name) =>
    Math.min(
      MOST_COMPONENTS,
      chooseComponents(full.model[name].eigenvalues, { explained: 0.999 }).components.value,
    ),
  );
  const known = new Map<string, number>();
  const criterion = (counts: Levels<number>): number => {
    const key = `${counts.between} ${counts.within}`;
    if (!known.has(key)) {
      reportProgress("components", known.size, (most.between + 1) * (most.within + 1));
      const model = {
        ...full.model,
        ...eachLevel((name) => leadingPairs(full.model[name], counts[name])),
      };
      known.set(
        key,
        deviance({ ...full, model }, plan) + componentCost * (counts.between + counts.within),
      );
    }
    return known.get(key) as number;
  };
  const fewest = eachLevel((name) => Math.min(1, most[name]));
  if (rule === "aic") {
    const candidates = eachLevel((name) => range(most[name] + 1).slice(fewest[name]));
    return searchLevels(candidates, criterion, rule);
  }
  for (let counts = fewest; ; ) {
    const steps = LEVELS.filter((name) => counts[name] < most[name]).map((name) => ({
      ...counts,
      [name]: counts[name] + 1,
    }));
    const best = steps.reduce((a, b) => (criterion(b) < criterion(a) ? b : a), counts);
    if (best === counts)
      return eachLevel((name) => ({ components: { value: best[name], rule }, warnings: [] }));
    counts = best;
  }
}

/** The residual form has eᵀV⁻¹e, for the residuals e that the predicted effects leave. */
export function deviance(setup: Setup, { form, options }: Pick<Plan, "form" | "options">): number {
  const { means, deviance, logDeterminant } = fitMeans(setup, form, { lambda: 0 });
  if (options.likelihood !== "residual") return deviance;
  const design = meanDesign(form, setup.model.grid, setup.units.times);
  const units = plusMeans(setup.units, meanValues(means.unpenalised, design), -1);
  const { values } = observe(setup, condition({ ...setup, units }, "effects").effects);
  const y = units.y.map((value, k) => value - values[k]);
  return (
    logDeterminant +
    sum(condition({ ...setup, units: { ...units, y } }, "sums").sums.map(({ data }) => data[0]))
  );
}
