import { multiscaleFpca } from "../../../src/index.js";
import { cyclicSignals } from "../../multivariate-designs.js";
import { growth, type Row, timed } from "../measure.js";

/** The numbers of components are fixed, so that both lengths do the same work on each sample. */
function seconds(periods: number): number {
  const { data } = cyclicSignals({ subjects: 30, periods });
  const options = { period: 128, signalComponents: 2, components: 4, slowComponents: 1 };
  return timed(() => multiscaleFpca(data, options)).seconds;
}

export default function benchmark(): Row[] {
  const job = "Multiscale FPCA, 30 subjects × 2 signals × 2,500 periods of 128 samples";
  return [growth(job, seconds(250), seconds(2500), 10)];
}
