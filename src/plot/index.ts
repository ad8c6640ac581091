/** @module covaria/plot */

export { plot, plots } from "./plots.js";
export { report } from "./report.js";
export type { Figure, PlotOptions, ReportOptions } from "./types.js";
