// Small valid data for each shape of input.
import { autoregressiveRows, denseCurves, sparseCurves } from "../../bench/designs.js";
import { denseNested, sparseNested } from "../../bench/nested-designs.js";
import { jointSample } from "../support/joint.js";

const NESTED = { subjects: 12, visits: 3, noiseDeviation: 0.5 };

const withoutTruth = ({ trueScores: _, ...data }) => data;

const SAMPLES = {
  matrix: () => [autoregressiveRows(24, 4), autoregressiveRows(12, 14)],
  curves: ({ design }) => [
    withoutTruth(sparseCurves({ subjects: 25, points: [3, 8], gridSize: 26, ...design })),
  ],
  nested: ({ design }) => [sparseNested({ ...NESTED, points: 6, gridSize: 16, ...design }).data],
  joint: (method) => [jointSample(method, { subjects: 25 })],
};

/** Layouts that take other routes through a method, and that it may refuse. */
const OTHER_LAYOUTS = {
  curves: () =>
    [denseCurves(12, 16), sparseCurves({ subjects: 20, points: [2, 6] })].map(withoutTruth),
  nested: ({ design }) => [denseNested({ ...NESTED, ...design, points: 12 }).data],
};

export const inputShapes = Object.keys(SAMPLES);

const prepared = ({ prepare = (data) => data }, samples = []) => samples.map(prepare);

export const samplesFor = (method) => prepared(method, SAMPLES[method.input](method));

export const otherLayoutsFor = (method) => prepared(method, OTHER_LAYOUTS[method.input]?.(method));
