import { face } from "../functional/face/face.js";
import { FaceFit } from "../functional/face/face-fit.js";
import { faceOptions } from "../functional/face/options.js";
import { paceOptions } from "../functional/pace/options.js";
import { PaceFit, pace } from "../functional/pace/pace.js";
import { sparseFaceOptions } from "../functional/sparse-face/options.js";
import { sparseFace } from "../functional/sparse-face/sparse-face.js";
import { SplineFpcaFit } from "../functional/spline-fit.js";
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
  {
    name: "face",
    summary: "principal components of dense or very long curves, with gaps",
    input: "curves",
    options: faceOptions,
    fit: face,
    revive: (saved) => FaceFit.revive(saved),
  },
  {
    name: "sparseFace",
    summary: "principal components of sparse curves, by penalised splines",
    input: "curves",
    options: sparseFaceOptions,
    fit: sparseFace,
    revive: (saved) => SplineFpcaFit.revive(saved),
  },
];
