import { range } from "../../data/arrays.js";
import { duplicateWarnings, inPlane, type LocatedInput, readLocated } from "../../data/located.js";
import { buildMatrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { show } from "../../data/text.js";
import { chooseComponents, leadingPairs } from "../../functional/components.js";
import { coverageWarnings } from "../../functional/design.js";
import { interpolate } from "../../numeric/quadrature.js";
import { jointScores, observedSites } from "../conditioning.js";
import { dependentWarnings } from "../dependent-fit.js";
import { correlationsAt } from "./anisotropic.js";
import { empiricalCorrelations, estimatePopulation } from "./correlations.js";
import { maternDependence } from "./dependence.js";
import { testHypotheses } from "./hypotheses.js";
import { estimateWarnings, fitComponents, layOut } from "./model.js";
import { groupsOf, readOffsets, type SpaceOptions, spaceOptions } from "./options.js";
import { crossValidate } from "./selection.js";
import { SpaceFit } from "./space-fit.js";

/**
 * Functional principal components of curves at spatially correlated sites (Liu, Ray and Hooker,
 * 2014). Each component's scores get an anisotropic Matérn correlation, and are then predicted from
 * all sites at once, which fills gaps and whole sites. On a lattice, time and memory are nearly
 * linear in the sites.
 *
 * @example
 * const fit = space({ id, t, y, coordinates }, { components: 2, test: "isotropy" });
 * fit.correlations[0].range;
 * fit.krige([[3.5, 4]]).bands;
 */
export function space(data: LocatedInput, options: SpaceOptions = {}): SpaceFit {
  checkOptions("space", spaceOptions, options);
  const { curves, coordinates } = readLocated(data);
  const points = inPlane(coordinates);
  const request = {
    offsets: options.offsets && readOffsets(options.offsets, coordinates.cols),
    radius: options.radius,
  };
  const sample = { curves, points, request, options };

  // 1. The mean, the noise and the components, as if the curves were independent.
  const population = estimatePopulation(curves, options);
  const layout = layOut(points, observedSites(curves), request, options);
  const { components, explained } = options;
  const { warnings, ...choice } =
    components === "cv" || components === "elbow"
      ? crossValidate(sample, population, layout)
      : chooseComponents(population.eigenvalues, { components, explained });
  const count = choice.components.value;
  const model = { ...population, ...leadingPairs(population, count) };
  // 2–3. Each component's correlation at each offset.
  const empirical = empiricalCorrelations(curves, population, count, layout.lags, options);
  // 4–5. The Matérn models.
  const estimates = fitComponents(layout, empirical.values, groupsOf(options.groups, count));
  const correlations = estimates.map(({ isDetermined: _, ...parameters }) => parameters);
  // 6. The scores of all sites at once.
  const scores = jointScores({
    model,
    observed: curves,
    dependence: maternDependence(points, correlations),
  });
  const tested = testHypotheses({
    ...sample,
    population,
    model,
    layout,
    correlations: empirical.values,
  });

  const { grid, weights, mean, eigenvalues, eigenfunctions, noiseVariance } = population;
  const modelled = correlations.map((parameters) => correlationsAt(parameters, layout.offsets));
  return new SpaceFit({
    method: "space",
    ...{ grid, weights, noiseVariance, scores, coordinates, correlations },
    mean: interpolate(mean.t, mean.values, grid),
    allComponents: { eigenvalues, eigenfunctions },
    scoreSettings: { scoring: "conditional", mean },
    ids: curves.ids,
    design: { offsets: curves.offsets, t: curves.t },
    values: curves.y,
    smoothing: { kernel: options.kernel ?? "gaussian", weights: curves.weights },
    covariogram: {
      quantity: "correlation",
      series: range(count).map((k) => `PC${k + 1}`),
      offsets: buildMatrix(
        layout.lags.length,
        coordinates.cols,
        (l, axis) => layout.offsets[l][axis],
      ),
      pairs: Float64Array.from(layout.lags, ({ left }) => left.length),
      empirical: empirical.values,
      fitted: buildMatrix(layout.lags.length, count, (l, k) => modelled[k][l]),
    },
    tests: tested.tests,
    tuning: { ...population.tuning, ...choice },
    warnings: [
      ...dependentWarnings(curves),
      ...duplicateWarnings(coordinates, (i) => show(curves.ids[i]), "They share one smooth curve."),
      ...coverageWarnings(curves),
      ...[population, { warnings }, layout, empirical, tested].flatMap((step) => step.warnings),
      ...estimateWarnings(estimates),
    ],
  });
}
