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
] as const satisfies readonly Method[];
