import { space } from "../../../src/index.js";
import { spatialCurves } from "../../dependent-designs.js";
import { reportRun } from "../measure.js";

const { data } = spatialCurves({ sites: process.argv.slice(2).map(Number) })(1);
reportRun(() => space(data, { components: 2 }).predict());
