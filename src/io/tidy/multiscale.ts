import { range } from "../../data/arrays.js";
import { columnOf } from "../../data/matrix.js";
import type { MultiscaleFit } from "../../multivariate/multiscale/fit.js";
import type { MultiscalePrediction } from "../../multivariate/multiscale/subjects.js";
import type { Description, TidyTable } from "../types.js";
import { bySet } from "./joint.js";
import { crossTable, fromOne, numbered, spectrumTable, tableOf, timeFields } from "./table.js";

export function multiscaleTables(fit: MultiscaleFit, description?: Description): TidyTable[] {
  const { sets, slow, period, periods } = fit;
  const { frequencies, power } = fit.periodogram;
  const time = timeFields(fit.grid, description);
  const drifts = slow.flatMap((level, p) =>
    range(level.eigenvalues.length).map((q) => ({ level, p, q })),
  );
  const driftKeys = {
    component: drifts.map(({ p }) => p + 1),
    slow_component: drifts.map(({ q }) => q + 1),
  };
  return [
    bySet(sets, ({ mean, bands }) => {
      const band = sets.every((set) => set.bands) && bands?.mean.simultaneous;
      return tableOf("mean", period, { ...time, mean, ...band });
    }),
    spectrumTable(fit.eigenvalues, fit.explained),
    bySet(sets, (set) =>
      tableOf("eigenfunctions", period, { ...time, ...numbered("pc", set.eigenfunctions) }),
    ),
    tableOf("slow-eigenvalues", drifts.length, {
      ...driftKeys,
      eigenvalue: drifts.map(({ level, q }) => level.eigenvalues[q]),
      explained: drifts.map(({ level, q }) => level.explained[q]),
    }),
    crossTable("slow-eigenfunctions", [drifts.length, driftKeys], [periods, { period: fromOne }], {
      value: drifts.flatMap(({ level, q }) => Array.from(columnOf(level.eigenfunctions, q))),
    }),
    ...multiscaleSubjectTables(fit, fit.predict(), description),
    bySet(sets, (_, d) =>
      tableOf("periodogram", frequencies.length, {
        frequency: frequencies,
        power: columnOf(power, d),
      }),
    ),
  ];
}

/** The scores, of which slow1_2 is the second slow score of the first component, and the cycles. */
export function multiscaleSubjectTables(
  fit: MultiscaleFit,
  subjects: MultiscalePrediction,
  description?: Description,
): TidyTable[] {
  const { ids, scores, slowScores } = subjects;
  const slow = slowScores.flatMap((matrix, p) => Object.entries(numbered(`slow${p + 1}_`, matrix)));
  return [
    tableOf("scores", ids.length, {
      id: ids,
      ...numbered("pc", scores),
      ...Object.fromEntries(slow),
    }),
    bySet(fit.sets, ({ name }) =>
      crossTable(
        "cycles",
        [ids.length, { id: ids }],
        [fit.period, timeFields(fit.grid, description)],
        {
          fitted: subjects.cycles(name).data,
        },
      ),
    ),
  ];
}
