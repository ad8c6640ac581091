import { readCurves } from "../../../src/data/curves.js";
import { buildMatrix, rowOf } from "../../../src/data/matrix.js";
import { jointScores } from "../../../src/dependent/conditioning.js";
import { isotropicMap } from "../../../src/dependent/space/anisotropic.js";
import { maternDependence } from "../../../src/dependent/space/dependence.js";
import { space } from "../../../src/index.js";
import { denseInputs, scoreModel, spatialCurves } from "../../dependent-designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

const [SMALL, LARGE] = [
  [25, 25],
  [50, 125],
];

export default function benchmark(): Row[] {
  const [small, large] = [SMALL, LARGE].map((sites) => spatialCurves({ sites })(1).data);
  const fits = [small, large].map((data) => timed(() => space(data, { components: 2 })));
  const banded = [small, large].map((data) =>
    timed(() => space(data, { components: 2 }).predict()),
  );

  const fit = fits[0].result;
  const [model, observed] = [scoreModel(fit), readCurves(small)];
  const ours = timed(
    () =>
      jointScores({
        model,
        observed,
        dependence: maternDependence(fit.coordinates, fit.correlations),
      }).data,
  );
  const places = buildMatrix(fit.ids.length, 4, (i, c) => {
    const [x, y] = rowOf(fit.coordinates, i);
    return isotropicMap(fit.correlations[c >> 1])(x, y)[c % 2];
  });
  const inputs = { ...denseInputs(model, observed), places, variances: fit.eigenvalues };
  const job = "`space`, joint scores of 625 sites × 10 points";
  return [
    ...["scores", "observations"].map((form) =>
      compare({
        job,
        ours,
        theirs: runPeer("space.py", { ...inputs, form }),
        tolerance: 1e-9,
        target: 30,
      }),
    ),
    growth("`space`, 6,250 lattice sites", fits[0].seconds, fits[1].seconds, 10),
    growth("`space` with bands, 6,250 lattice sites", banded[0].seconds, banded[1].seconds, 10),
    memoryRow("`space` with bands, 6,250 lattice sites", runIsolated("space", ...LARGE), 1000),
  ];
}
