import { functionalTimeSeries } from "../../../src/index.js";
import { movingAverage, simulateSeries } from "../../series-designs.js";
import { reportRun } from "../measure.js";

const { data } = simulateSeries({
  process: movingAverage(4),
  length: Number(process.argv[2]),
  mostPoints: 14,
});
reportRun(() => functionalTimeSeries(data).predict());
