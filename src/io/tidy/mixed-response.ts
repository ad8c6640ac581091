import type {
  MixedResponseFit,
  MixedResponsePrediction,
} from "../../multivariate/mixed-response/fit.js";
import type { CorrelationSurface } from "../../multivariate/mixed-response/posterior.js";
import type { Description, TidyTable } from "../types.js";
import { bySet } from "./joint.js";
import { crossTable, numbered, recordTable, spectrumTable, tableOf, timeFields } from "./table.js";

export function mixedResponseTables(fit: MixedResponseFit, description?: Description): TidyTable[] {
  const { sets } = fit;
  const terms = sets.flatMap(({ name: set, coefficients, noiseVariance }) => [
    ...Object.entries(coefficients).map(([term, interval]) => ({ set, term, ...interval })),
    ...(noiseVariance ? [{ set, term: "noise variance", ...noiseVariance }] : []),
  ]);
  const pairs = sets.flatMap((first, p) => sets.slice(p).map((other) => ({ ...first, other })));
  const curve = (name: "mean" | "variance"): TidyTable =>
    bySet(sets, (set) =>
      tableOf(name, set.grid.length, { ...timeFields(set.grid, description), ...set[name] }),
    );
  return [
    curve("mean"),
    curve("variance"),
    recordTable("coefficients", terms),
    spectrumTable(fit.eigenvalues, fit.explained),
    bySet(sets, ({ grid, eigenfunctions }) =>
      tableOf("eigenfunctions", grid.length, {
        ...timeFields(grid, description),
        ...numbered("pc", eigenfunctions),
      }),
    ),
    bySet(pairs, ({ name, grid, other }) => {
      let surface: CorrelationSurface | undefined;
      const entry = (field: keyof CorrelationSurface) => (k: number) => {
        surface ??= fit.correlation(name, other.name);
        return surface[field].data[k];
      };
      return crossTable(
        "correlation",
        [grid.length, timeFields(grid, description)],
        [
          other.grid.length,
          { set2: () => other.name, ...timeFields(other.grid, description, "2") },
        ],
        { correlation: entry("estimate"), probability_positive: entry("positive") },
      );
    }),
    ...mixedResponseSubjectTables(fit.predict(), description),
    recordTable("diagnostics", fit.diagnostics),
  ];
}

export function mixedResponseSubjectTables(
  { ids, scores, sets }: MixedResponsePrediction,
  description?: Description,
): TidyTable[] {
  return [
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", scores) }),
    bySet(sets, ({ times, estimate, lower, upper }) =>
      crossTable(
        "curves",
        [ids.length, { id: ids }],
        [times.length, timeFields(times, description)],
        {
          fitted: estimate.data,
          lower: lower.data,
          upper: upper.data,
        },
      ),
    ),
  ];
}
