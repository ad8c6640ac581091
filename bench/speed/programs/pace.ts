import { pace } from "../../../src/index.js";
import { sparseCurves } from "../../designs.js";
import { reportRun } from "../measure.js";

const data = sparseCurves({ subjects: Number(process.argv[2]), points: [6, 6] });
reportRun(() => pace(data));
