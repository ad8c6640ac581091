// Small valid data for each shape of input.
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { sparseNested } from "../../bench/nested-designs.js";

const SAMPLES = {
  matrix: () => [autoregressiveRows(24, 4), autoregressiveRows(12, 14)],
  curves: (design) => {
    const { id, t, y } = sparseCurves({ subjects: 25, points: [3, 8], gridSize: 26, ...design });
    return [{ id, t, y }];
  },
  nested: (design) => [
    sparseNested({
      subjects: 12,
      visits: 3,
      points: 6,
      gridSize: 16,
      noiseDeviation: 0.5,
      ...design,
    }).data,
  ],
};

export function samplesFor({ input, design, prepare = (data) => data }) {
  return SAMPLES[input](design).map(prepare);
}
