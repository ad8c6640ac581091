// Bands for the groups' means, and tests of their contrasts.
import type { Warning } from "../../data/fit.js";
import { bootstrap, bootstrapBands, type Limits } from "../../numeric/bootstrap.js";
import { normalQuantile } from "../../numeric/distributions.js";
import type { Estimate, Plan } from "./estimate.js";
import { combineMeans, type GroupMeans, meanDesign, meanValues } from "./means.js";
import { simulate } from "./model.js";
import { type GroupTest, hypothesesOf, testMeans } from "./tests.js";
import { plusMeans, type Units } from "./units.js";

export interface MeanBands extends Limits {
  readonly standardErrors: Float64Array;
  /** Only from a bootstrap. */
  readonly simultaneous?: Limits;
}

export function normalBands(
  { estimate, standardErrors }: ReturnType<typeof combineMeans>,
  level: number,
): MeanBands {
  const z = normalQuantile((1 + level) / 2);
  const [lower, upper] = [-z, z].map((multiplier) =>
    estimate.map((value, k) => value + multiplier * standardErrors[k]),
  );
  return { standardErrors, lower, upper };
}

export interface Inference {
  /** One for each group, on the grid of each response in turn. */
  readonly bands: MeanBands[];
  readonly tests: GroupTest[];
  readonly warnings: Warning[];
}

/**
 * Without a bootstrap the bands take the covariance as known, and β̂ as normal. With one, everything is
 * refitted to simulated data, and studentised errors β* − β̂ stand for those under any hypothesis.
 */
export function infer(
  { setup, means }: Estimate,
  plan: Plan,
  refit: (units: Units) => Estimate,
): Inference {
  const { grid, form, options } = plan;
  const { level = 0.95, bootstrap: replicates, seed } = options;
  const { units } = setup;
  const hypotheses = hypothesesOf(means, options.contrast);
  const design = meanDesign(form, grid, grid);
  const curvesOf = ({ fitted }: GroupMeans): ReturnType<typeof combineMeans>[] =>
    units.groups.map((_, g) =>
      combineMeans(
        fitted,
        design,
        units.groups.map((_, h) => Number(g === h)),
      ),
    );
  const curves = curvesOf(means);
  const tests = hypotheses.map((hypothesis) => testMeans(means, hypothesis));
  if (!replicates)
    return { bands: curves.map((curve) => normalBands(curve, level)), tests, warnings: [] };

  const centre = meanValues(means.fitted, meanDesign(form, grid, units.times));
  const { results, warnings } = bootstrap(
    0,
    (_, random) => {
      const drawn = refit(plusMeans(simulate(setup, random), centre, 1)).means;
      const errors = drawn.unpenalised.values.data.map(
        (value, k) => value - means.fitted.values.data[k],
      );
      return {
        curves: curvesOf(drawn),
        statistics: hypotheses.map((hypothesis) => testMeans(drawn, hypothesis, errors).statistic),
      };
    },
    { replicates, seed },
  );
  return {
    bands: curves.map(({ estimate, standardErrors }, g) => {
      const pivots = results.map(({ curves: { [g]: drawn } }) =>
        estimate.map(
          (value, k) =>
            value + ((drawn.estimate[k] - value) * standardErrors[k]) / drawn.standardErrors[k],
        ),
      );
      const { pointwise, ...rest } = bootstrapBands(estimate, pivots, level);
      return { ...pointwise, ...rest };
    }),
    tests: tests.map((test, h) => ({
      ...test,
      pValue:
        (1 + results.filter(({ statistics }) => statistics[h] >= test.statistic).length) /
        (1 + results.length),
    })),
    warnings,
  };
}
