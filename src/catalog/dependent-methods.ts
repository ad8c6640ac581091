import { bivariateSpatialMultilevel } from "../dependent/nested/bivariate.js";
import { BivariateSpatialFit } from "../dependent/nested/bivariate-fit.js";
import { bivariateSpatialOptions, spatialMultilevelOptions } from "../dependent/nested/options.js";
import { SpatialMultilevelFit, spatialMultilevel } from "../dependent/nested/spatial-multilevel.js";
import { functionalTimeSeries } from "../dependent/series/functional-time-series.js";
import { seriesOptions } from "../dependent/series/options.js";
import { SeriesFit } from "../dependent/series/series-fit.js";
import { spaceOptions } from "../dependent/space/options.js";
import { space } from "../dependent/space/space.js";
import { SpaceFit } from "../dependent/space/space-fit.js";
import type { Method } from "./method.js";

export const locatedColumns = {
  coordinates: { help: "the one or two columns of each site's place", many: true },
};

export const unitColumns = {
  coordinates: { help: "the one or two columns of each unit's place", many: true },
  group: { help: "the group of each subject", labels: true },
};

export const pairedUnitColumns = {
  y2: {
    help: "the second response: one column of long data, or a column for each time",
    many: true,
  },
  ...unitColumns,
};

export const dependentMethods = [
  {
    name: "space",
    summary: "principal components of curves at spatially correlated sites, with gap filling",
    input: "curves",
    columns: locatedColumns,
    options: spaceOptions,
    fit: space,
    revive: (saved) => SpaceFit.revive(saved),
  },
  {
    name: "functionalTimeSeries",
    summary: "the spectrum of a series of sparse curves, their recovery, and forecasts",
    input: "curves",
    options: seriesOptions,
    fit: functionalTimeSeries,
    revive: (saved) => SeriesFit.revive(saved),
  },
  {
    name: "spatialMultilevel",
    summary: "nested curves at spatially correlated units, with tests of the groups' means",
    input: "nested",
    columns: unitColumns,
    options: spatialMultilevelOptions,
    fit: spatialMultilevel,
    revive: (saved) => SpatialMultilevelFit.revive(saved),
  },
  {
    name: "bivariateSpatialMultilevel",
    summary: "two responses at spatially correlated units, with a bivariate Matérn covariance",
    input: "nested",
    columns: pairedUnitColumns,
    options: bivariateSpatialOptions,
    fit: bivariateSpatialMultilevel,
    revive: (saved) => BivariateSpatialFit.revive(saved),
  },
] as const satisfies readonly Method[];
