import { jointCurves } from "../../bench/joint-designs.js";

/** The data of the common suites for a method of several inputs. Its profile's `design` comes first. */
export const jointSample = ({ scalars, design }, changes = {}) =>
  jointCurves({
    subjects: 40,
    points: 6,
    gridSize: 16,
    scalars: scalars === "required" ? 3 : 0,
    ...design,
    ...changes,
  }).data;

export const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value], j) => [name, change(value, j)]));

export const keepRows = (columns, keep) =>
  mapValues(columns, (column) => column.filter((_, row) => keep(row)));

/** Changes each input as flat columns: every set's { id, t, y }, then the scalars' { id, z1, … }. */
export function mapInputs({ curves, scalars }, change) {
  const changed = { curves: mapValues(curves, change) };
  if (!scalars) return changed;
  const { id, ...values } = change(
    { id: scalars.id, ...scalars.values },
    Object.keys(curves).length,
  );
  return { ...changed, scalars: { id, values } };
}
