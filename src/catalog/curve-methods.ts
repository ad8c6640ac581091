import { paceOptions } from "../functional/pace/options.js";
import { PaceFit, pace } from "../functional/pace/pace.js";
import type { Method } from "./method.js";

export const curveMethods: readonly Method[] = [
  {
    name: "pace",
    summary: "principal components of sparse curves, by local smoothing",
    input: "curves",
    options: paceOptions,
    fit: pace,
    revive: (saved) => PaceFit.revive(saved),
  },
];
