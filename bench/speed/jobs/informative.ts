import { informativeFpca } from "../../../src/index.js";
import { simulateVisits } from "../../visit-designs.js";
import { growth, type Row, timed } from "../measure.js";

/** The basis is fixed, so that both sizes do the same work on each observation. */
function seconds(subjects: number): number {
  const { data } = simulateVisits(subjects, "constant");
  return timed(() => informativeFpca(data, { knots: 7 })).seconds;
}

export default function benchmark(): Row[] {
  const job = "Informative times, with the visit model, 20000 subjects × 11.5 visits";
  return [growth(job, seconds(2000), seconds(20000), 10)];
}
