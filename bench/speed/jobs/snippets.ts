import { readCurves } from "../../../src/data/curves.js";
import { snippetFolds } from "../../../src/functional/snippets/moments.js";
import { snippets } from "../../../src/index.js";
import { snippetCurves } from "../../longitudinal-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const data = snippetCurves({ subjects: 200, points: 5 });
  const folds = snippetFolds(readCurves(data), {});
  const fold = data.id.map((id) => folds.findIndex((members) => members.includes(id)));
  const { seconds, result: fit } = timed(() => snippets(data));
  const result = [
    fit.tuning.meanBandwidth.value,
    fit.tuning.varianceBandwidth.value,
    fit.noiseVariance,
    ...fit.eigenvalues.slice(0, 3),
    ...fit.mean,
    ...fit.covariance.data,
  ];
  const [small, large] = [2000, 20_000].map((subjects) => {
    const many = snippetCurves({ subjects, points: 5 });
    return timed(() => snippets(many)).seconds;
  });
  return [
    compare({
      job: "Snippets with a Matérn correlation, tuned, 200 subjects × 5 points",
      ours: { seconds, result },
      theirs: runPeer("snippets.R", { ...data, fold }),
      tolerance: 1e-4,
      target: 50,
    }),
    growth("The same, 20,000 subjects", small, large, 10),
  ];
}
