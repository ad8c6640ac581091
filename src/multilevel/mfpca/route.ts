// Sends a design to FACE, or to the sparse method.
import { isRecord } from "../../data/arrays.js";
import { isDenseInput, observationsIn, readColumnTimes } from "../../data/curves.js";
import { readMatrix } from "../../data/matrix.js";
import {
  type DenseNested,
  type NestedCurves,
  type NestedInput,
  readNested,
} from "../../data/nested.js";
import type { BatchedNested } from "../../data/nested-batches.js";
import { listed } from "../../data/text.js";
import { distinctTimes } from "../../functional/design.js";
import { MultilevelFit } from "../multilevel-fit.js";
import { sparseMfpcaParts } from "../sparse-mfpca/sparse-mfpca.js";
import { obstacleToFace } from "./design.js";
import type { MfpcaOptions } from "./options.js";
import { sourceOfBatches, sourceOfCurves, type VisitSource } from "./source.js";
import { type Survey, surveyVisits } from "./survey.js";

interface Sparse {
  readonly nested: NestedCurves;
  readonly obstacle: string;
}

/** Batches always go to FACE, since the sparse method would have to hold them all. */
export function route(
  data: NestedInput | BatchedNested,
  { twoWay = true }: MfpcaOptions,
): Sparse | { source: VisitSource; survey: Survey } {
  const surveyed = (source: VisitSource): { source: VisitSource; survey: Survey } => ({
    source,
    survey: surveyVisits(source, twoWay),
  });
  if (isRecord(data) && data.batches !== undefined)
    return surveyed(sourceOfBatches(data as unknown as BatchedNested));

  // A matrix is not read as observations if that can be helped, which would triple its size.
  if (isDenseInput(data) && hasGrid(data as DenseNested)) {
    const whole = data as DenseNested;
    const dense = surveyed(sourceOfBatches({ t: whole.t, batches: [whole] }, true));
    const { observations, visits } = dense.survey.counts;
    const obstacle = obstacleToFace(
      dense.survey.overall.counts.filter(Boolean).length,
      observations / visits,
    );
    return obstacle ? { nested: readNested(whole), obstacle } : dense;
  }
  const nested = readNested(data as NestedInput);
  const each = nested.curves.t.length / observationsIn(nested.curves).filter(Boolean).length;
  const obstacle = nested.curves.weights
    ? "the observations have weights"
    : obstacleToFace(distinctTimes(nested.curves).length, each);
  return obstacle ? { nested, obstacle } : surveyed(sourceOfCurves(nested));
}

/** The visits on their grid, however sparse they are. */
export function sourceOnGrid(data: NestedInput): VisitSource {
  const whole = data as DenseNested;
  return isDenseInput(data) && hasGrid(whole)
    ? sourceOfBatches({ t: whole.t, batches: [whole] }, true)
    : sourceOfCurves(readNested(data));
}

/** Whether the columns are at three times or more, and no two at the same. */
function hasGrid({ t, y }: DenseNested): boolean {
  const { cols } = readMatrix(Array.isArray(y) ? y.slice(0, 1) : y, "y");
  return cols >= 3 && distinctTimes({ t: readColumnTimes(t, cols) }).length === cols;
}

/** The options that mean the same to both methods go along. */
export function handOver({ nested, obstacle }: Sparse, options: MfpcaOptions): MultilevelFit {
  const { components, explained, twoWay, domain, periodic, ...others } = options;
  const rule = components ?? (explained === undefined ? undefined : "fve");
  const parts = sparseMfpcaParts(nested, { components: rule, explained, twoWay, domain, periodic });
  const unused = Object.entries(others).flatMap(([name, value]) =>
    value === undefined ? [] : [name],
  );
  const message = `The design is sparse, so ${listed(unused, 12)} had no effect. Call \`sparseMfpca\` to tune it.`;
  return new MultilevelFit({
    ...parts,
    reason: `Sparse multilevel FPCA, because ${obstacle}.`,
    warnings: [
      ...parts.warnings,
      ...(unused.length > 0 ? [{ code: "UNUSED_OPTIONS", message }] : []),
    ],
  });
}
