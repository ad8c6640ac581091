import { addProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import type { Matrix } from "../../../src/data/matrix.js";
import { formatNumber } from "../../../src/data/text.js";
import { hdLfpca } from "../../../src/index.js";
import { longitudinalImages } from "../../image-designs.js";
import { formatTime, growth, type Row, timed } from "../measure.js";

const VOXELS = 96_000;

/** One triangle of YYᵀ, from images that are already in WebAssembly's memory. */
function gramSeconds(y: Matrix): number {
  return withWorkspace((workspace) => {
    const [images, gram] = [workspace.matrixFrom(y), workspace.zeros(y.rows, y.rows)];
    return timed(() => addProduct(gram, images, images.T, 1, "lower")).seconds;
  });
}

export default function benchmark(): Row[] {
  const [small, large] = [VOXELS / 4, VOXELS].map((voxels) => {
    const { data } = longitudinalImages({ voxels, noiseVariance: 1e-4 });
    return { y: data.y, ...timed(() => hdLfpca(data)) };
  });
  const [leading] = large.result.within.eigenvalues;
  if (!(Math.abs(leading - 1) < 0.3)) throw new Error(`hdLfpca found ${leading}, and not about 1.`);
  const gram = gramSeconds(large.y);
  const job = `HD-LFPCA, 400 images × ${VOXELS} voxels`;
  return [
    {
      job,
      seconds: large.seconds,
      against: `its Gram product alone: ${formatTime(gram)}`,
      result: `${formatNumber(large.seconds / gram, 3)}× the time`,
      target: "≤ 2×",
      met: large.seconds <= 2 * gram,
    },
    growth(job, small.seconds, large.seconds, 4),
  ];
}
