import { semiparametricCovariance } from "../../../src/index.js";
import { jitteredVisits } from "../../longitudinal-designs.js";
import { growth, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const [small, large] = [1000, 10_000].map((subjects) => {
    const data = jitteredVisits({ subjects });
    return timed(() => semiparametricCovariance(data)).seconds;
  });
  const job =
    "Semiparametric covariance, ARMA(1, 1), tuned, 10,000 subjects × 10.6 visits, 4 coefficients";
  return [growth(job, small, large, 10)];
}
