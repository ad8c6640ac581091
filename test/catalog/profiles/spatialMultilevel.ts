// Units stand at uneven places along a line, and subjects alternate between two groups.
export const prepare = (data) => ({
  ...data,
  coordinates: Array.from(
    data.visit,
    (visit, j) => visit + 0.9 * Math.sin(visit * (data.id[j] + 1)),
  ),
  group: Array.from(data.id, (id) => id % 2),
});

export default {
  design: { visits: 6, points: 16 },
  prepare,
  results: (fit) => [
    fit.means,
    fit.noiseVariances,
    fit.spatialEffects,
    ...[fit.between, fit.within].flatMap((level) => [
      level.eigenvalues,
      level.eigenfunctions,
      level.scores,
    ]),
  ],
  exempt: {
    components: "its curves have group means and spatial effects, which its own tests cover",
    predict: "new units need places and groups, which its own tests give them",
    missing: "the added rows would have no places; its own tests cover missing values",
    records: "records need a field of places, which its own tests give them",
  },
};
