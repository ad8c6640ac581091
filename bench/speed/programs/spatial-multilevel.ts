import { bivariateSpatialMultilevel, spatialMultilevel } from "../../../src/index.js";
import { crypts, pairedCrypts, unitCurves } from "../../unit-designs.js";
import { reportRun } from "../measure.js";

const [responses, subjects] = process.argv.slice(2).map(Number);
const { data } = unitCurves(responses === 1 ? crypts() : pairedCrypts, { subjects });
reportRun(() =>
  (responses === 1
    ? spatialMultilevel(data, { cutoff: 1000 })
    : bivariateSpatialMultilevel(data, { cutoff: 2.5 })
  ).predict(),
);
