// Streams subjects × 5 visits × 1,440 points through `mfpca`, from a generator that holds one batch.
import { tabulate } from "../../../src/data/arrays.js";
import { mfpca, type NestedBatch } from "../../../src/index.js";
import { denseNested } from "../../nested-designs.js";
import { reportRun } from "../measure.js";

const [SUBJECTS_PER_BATCH, VISITS] = [100, 5];
const count = Number(process.argv[2]) / SUBJECTS_PER_BATCH;
const { t, id, visit, y } = denseNested({
  subjects: SUBJECTS_PER_BATCH,
  visits: VISITS,
  points: 1440,
}).data;

/** The one sample under new ids and factors, so that making the data is little of the time. */
function* batches(): Generator<NestedBatch> {
  const data = new Float64Array(y.data.length);
  for (let b = 0; b < count; b++) {
    const factor = 1 + 0.1 * Math.sin(b);
    for (let k = 0; k < data.length; k++) data[k] = factor * y.data[k];
    yield {
      id: tabulate(id.length, (v) => id[v] + b * SUBJECTS_PER_BATCH),
      visit,
      y: { ...y, data },
    };
  }
}

reportRun(() => mfpca({ t, batches }));
