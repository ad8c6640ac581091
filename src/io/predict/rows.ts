// Fits of matrices, applied to new rows.
import { CanonicalFit } from "../../applications/canonical/fit.js";
import { ClassifierFit } from "../../applications/classify/classifier.js";
import { ForecastFit } from "../../applications/forecast.js";
import { LinearModelFit } from "../../applications/regression/fit.js";
import { CovariaError, invalidInput } from "../../data/errors.js";
import type { Fit } from "../../data/fit.js";
import type { NamedMatrix } from "../../data/matrix.js";
import { counted, listed, show } from "../../data/text.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import { arrangeMatrix } from "../layouts/matrix.js";
import { readWith } from "../read-file.js";
import { columnFields, type Fields, numbered, rowFields, tableOf } from "../tidy/table.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";

/** What a model of rows takes, and what it makes of them. */
interface Scorer {
  readonly width: number;
  readonly names?: readonly string[];
  score(rows: NamedMatrix): Fields;
}

export function scorerOf(fit: Fit, block: "x" | "y" = "x"): Scorer {
  if (fit instanceof CovarianceFit)
    return { width: fit.p, names: fit.columnNames, score: (rows) => distances(fit, rows) };
  if (fit instanceof LinearModelFit)
    return { width: fit.coefficients.length, score: (rows) => ({ predicted: fit.predict(rows) }) };
  if (fit instanceof CanonicalFit)
    return {
      width: fit[block].mean.length,
      score: (rows) => numbered("score", fit.predict(rows, block)),
    };
  if (fit instanceof ClassifierFit)
    return { width: fit.means.cols, score: (rows) => classes(fit, rows) };
  if (fit instanceof ForecastFit)
    return { width: fit.observed.length, score: (rows) => numbered("target", fit.predict(rows)) };
  throw new CovariaError(
    "INVALID_MODEL",
    `A model of ${fit.method} has nothing to predict for new rows.`,
  );
}

function distances(fit: CovarianceFit, rows: NamedMatrix): Fields {
  const squares = fit.mahalanobis(rows);
  const constant = fit.p * Math.log(2 * Math.PI) + fit.logDet;
  return {
    squared_distance: squares,
    log_likelihood: squares.map((square) => -(constant + square) / 2),
  };
}

function classes(fit: ClassifierFit, rows: NamedMatrix): Fields {
  const probabilities = fit.probabilities(rows);
  const label = (k: number): string => `probability_${fit.classes[k]}`;
  return {
    class: fit.predict(rows),
    ...columnFields(label, probabilities.cols, () => probabilities),
  };
}

/** Columns go by the names in the fit, if it has them, and otherwise by position. */
export async function predictRows(
  source: Sources,
  { width, names, score }: Scorer,
  reading: ReadOptions,
): Promise<Predictions> {
  const { data, description } = await readWith(source, { input: "matrix" }, reading, (sheet) =>
    arrangeMatrix(sheet, {}, [], reading.columns ?? (sheet.table.hasHeader ? names : undefined)),
  );
  const { rows, cols } = data as NamedMatrix;
  if (cols !== width) {
    const found = listed(description.chosen.columns?.map(show) ?? []);
    throw invalidInput(
      `The model takes ${counted(width, "column")}, but the file has ${cols}: ${found}. Choose with --columns.`,
    );
  }
  if (description.firstMissing) {
    throw new CovariaError(
      "MISSING_VALUES",
      `The value at ${description.firstMissing} is missing, and the model needs whole rows.`,
    );
  }
  const table = tableOf("predictions", rows, {
    ...rowFields(description),
    ...score(data as NamedMatrix),
  });
  return { tables: [table], description, warnings: [] };
}
