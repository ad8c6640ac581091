import { median } from "../../../src/data/arrays.js";
import { mixedResponseFpca } from "../../../src/index.js";
import { mixedResponses } from "../../multivariate-designs.js";
import { literalGibbs } from "../../peers/gibbs.js";
import { compare, type Row, timed } from "../measure.js";

const STATISTICS: readonly [string, (sizes: Float64Array) => number][] = [
  ["slowest", (sizes) => Math.min(...sizes)],
  ["median", median],
];

/** Our time is that of the whole fit, bases and subjects' curves included. R's is its sweeps alone. */
export default function benchmark(): Row[] {
  const simulated = mixedResponses({ subjects: 250 });
  const { seconds, result: fit } = timed(() => mixedResponseFpca(simulated.data));
  const literal = literalGibbs(simulated, fit, 2000);
  return STATISTICS.map(([name, statistic]) => {
    const per100 = (time: number, quantities: readonly { effectiveSize: number }[]): number =>
      (100 * time) / statistic(Float64Array.from(quantities, ({ effectiveSize }) => effectiveSize));
    return compare({
      job: `Gibbs sampler, 250 subjects × 2 × 30 points: 100 effective draws of the ${name} quantity`,
      ours: {
        seconds: per100(seconds, fit.diagnostics),
        result: fit.diagnostics.map(({ mean }) => mean),
      },
      theirs: literal && {
        peer: literal.peer,
        seconds: per100(literal.seconds, literal.quantities),
        answer: literal.quantities.map(({ mean }) => mean),
      },
      // About three Monte Carlo errors of R's least certain mean.
      tolerance: 0.08,
      target: 20,
    });
  });
}
