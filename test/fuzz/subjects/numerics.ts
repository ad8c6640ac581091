// The public linear algebra and smoothers, whose results are plain numbers.
import { autoregressiveRows, sparseCurves } from "../../../bench/designs.js";
import { linearGrid } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import * as entry from "../../../src/index.js";
import { inspectNumbers } from "../inspect.js";

const covaria = { ...entry };
/** Sizes on both sides of the kernels' tiles and leaves. */
const SIZES = [1, 3, 18, 35];
const rectangle = (n) => autoregressiveRows(n, 7);
const positive = (n) => buildMatrix(n, n, (i, j) => 0.6 ** Math.abs(i - j));
const lower = (n) => buildMatrix(n, n, (i, j) => (i < j ? 0 : 0.6 ** (i - j)));
const band = (n) => buildMatrix(n, 3, (i, j) => (i + j < 2 ? 0 : 4 ** j));
const { id, t, y } = sparseCurves({ subjects: 20, points: [2, 6] });

/** A function of a sample's fields in their order, and of options. */
const plain = (name, samples, extra) => ({
  name,
  samples,
  run: (data, options) => covaria[name](...Object.values(data), options),
  inspect: inspectNumbers,
  ...extra,
});
const alone = (make) => SIZES.map((n) => ({ a: make(n) }));
const withRightSide = (make) =>
  SIZES.flatMap((n) => [rectangle(n), linearGrid(1, 2, n)].map((b) => ({ a: make(n), b })));

export default [
  plain("eigh", [...alone(positive), { a: positive(200) }]),
  plain("svd", alone(rectangle)),
  plain("qr", alone(rectangle)),
  plain("cholesky", alone(positive)),
  plain("multiply", withRightSide(positive)),
  plain("solveTriangular", withRightSide(lower)),
  plain("bandedCholesky", alone(band)),
  plain("solveBanded", withRightSide(band)),
  plain("bandToDense", alone(band)),
  plain("smoothLocalLinear", [
    { points: { t, y } },
    { points: { t, y, weights: t.map(Math.exp) } },
  ]),
  plain("smoothSurface", [{ curves: { id, t, y } }]),
  plain("smoothDiagonal", [{ curves: { id, t, y } }]),
  plain(
    "smoothSpline",
    [{ points: { id, t, y } }, { points: { t, y, weights: t.map(Math.exp) } }],
    {
      inspect: (curve, { points }) =>
        inspectNumbers([curve.noiseVariance, curve.degreesOfFreedom]) ??
        inspectNumbers([curve.predict(points.t), curve.standardErrors(points.t)]),
    },
  ),
  plain("splineBasis", [{ t: linearGrid(0, 1, 9), y: linearGrid(-1, 1, 9) }], {
    run(data, options, random) {
      const [basis, derivative] = [covaria.splineBasis(options), random.integer(3)];
      const moments = basis.project(data.y, data.t);
      const values = basis.evaluate(moments, data.t, derivative);
      return [
        values,
        basis.design(data.t, derivative),
        basis.gram(derivative),
        basis.differencePenalty(),
      ];
    },
  }),
];
