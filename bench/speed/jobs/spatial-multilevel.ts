import { fitBivariateMatern } from "../../../src/dependent/nested/bivariate-matern.js";
import { estimate, type Plan } from "../../../src/dependent/nested/estimate.js";
import { fitMeans, meanDesign, meanForm, meanValues } from "../../../src/dependent/nested/means.js";
import { fitMixture } from "../../../src/dependent/nested/mixture.js";
import { condition, observe } from "../../../src/dependent/nested/model.js";
import { plusMeans, readUnits } from "../../../src/dependent/nested/units.js";
import { covarianceOf } from "../../../src/functional/components.js";
import { bivariateSpatialMultilevel, spatialMultilevel } from "../../../src/index.js";
import { runPeer } from "../../peers/run.js";
import { crypts, pairedCrypts, type UnitSample, unitCurves } from "../../unit-designs.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

const CASES = [
  {
    name: "`spatialMultilevel`",
    model: crypts(),
    subjects: 6,
    cutoff: 1000,
    fit: spatialMultilevel,
  },
  {
    name: "`bivariateSpatialMultilevel`",
    model: pairedCrypts,
    subjects: 50,
    cutoff: 2.5,
    fit: bivariateSpatialMultilevel,
  },
];

/** Both sides start from one fitted covariance, with Cov(U) evaluated at every pair of units. */
function solves(job: string, data: UnitSample["data"], responses: number, cutoff: number): Row {
  const [{ units }, grid, options] = [
    readUnits(data, responses),
    data.t,
    { mean: "polynomial" } as const,
  ];
  const form = meanForm(grid, responses, options);
  const fitSpatial: Plan["fitSpatial"] = (moments) =>
    responses === 1
      ? fitMixture(moments.pairs, cutoff, 1, {})
      : fitBivariateMatern(moments, cutoff, units, {});
  const { setup } = estimate(units, { grid, cutoff, form, options, fitSpatial });
  const design = meanDesign(form, grid, grid);
  const { seconds, result } = timed(() => {
    const { fitted } = fitMeans(setup, form, {}).means;
    const means = meanValues(fitted, design);
    const { effects } = condition({ ...setup, units: plusMeans(units, means, -1) }, "effects");
    return [
      fitted.values.data,
      plusMeans({ ...units, y: observe(setup, effects).values }, means, 1).y,
    ];
  });
  const theirs = runPeer("spatial_multilevel.py", {
    y: { rows: units.labels.length, cols: design.rows, data: units.y },
    design,
    group: Float64Array.from(units.groupOf),
    between: covarianceOf(setup.model.between),
    within: covarianceOf(setup.model.within),
    noise: setup.model.noiseVariances,
    spatial: setup.covariances,
  });
  return compare({
    job,
    ours: { seconds, result: [...result[0], ...result[1]] },
    theirs,
    tolerance: 1e-9,
    target: 30,
  });
}

export default function benchmark(): Row[] {
  return CASES.flatMap(({ name, model, subjects, cutoff, fit }) => {
    const samples = [subjects, 10 * subjects].map(
      (count) => unitCurves(model, { subjects: count }).data,
    );
    const [small, large] = samples.map((data) => timed(() => fit(data, { cutoff })).seconds);
    const [job, tenfold] = [1, 10].map(
      (factor) => `${name}, ${2 * factor * subjects} subjects × 20 units × 30 points`,
    );
    return [
      { job, seconds: small, against: "", result: "the whole fit", target: "" },
      solves(`${job}: means and curves`, samples[0], model.responses, cutoff),
      growth(tenfold, small, large, 10),
      memoryRow(
        `${tenfold}, with bands`,
        runIsolated("spatial-multilevel", model.responses, 10 * subjects),
        1000,
      ),
    ];
  });
}
