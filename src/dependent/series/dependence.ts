import { laggedPrior } from "../../../bindings/field.js";
import { seriesConvolution } from "../../../bindings/fourier.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Dependence } from "../conditioning.js";

const NEIGHBOURS = 3;

/** `count` consecutive curves, whose scores have the correlations that `scoreLags` gives. */
export function serialDependence(count: number, lags: Matrix): Dependence {
  const points = buildMatrix(count, 2, (k, axis) => (axis ? 0 : k));
  return {
    points,
    proximity: points,
    sweep: { order: (sites) => sites, neighbours: NEIGHBOURS },
    prior: (workspace) => laggedPrior(workspace, lags),
    products: (workspace) => {
      const multiply = seriesConvolution(workspace, count, workspace.matrixFrom(lags));
      return { amongObserved: multiply, everywhere: multiply };
    },
  };
}
