import { expect } from "vitest";

/** Long data as files of whole subjects, whose ids count from 0. `file` is that of `scratch`. */
export function writeShards(file, name, columns, count) {
  const header = Object.keys(columns);
  const shards = Array.from({ length: count }, () => [header]);
  columns.id.forEach((id, row) => {
    shards[id % count].push(header.map((column) => columns[column][row]));
  });
  return shards.map((rows, k) => file(`${name}-${k}.csv`, rows));
}

export function expectSameCurveModel(fit, whole) {
  for (const name of ["mean", "covariance", "eigenvalues", "eigenfunctions", "noiseVariance"])
    expect(fit[name], name).toAgreeWith(whole[name], 1e-10);
}
