import type { OptionTable } from "../../data/options.js";
import { componentOptions } from "../../functional/components.js";
import { seedOption } from "../../numeric/random.js";
import { type PerLevel, perLevelOption } from "../components.js";

export interface HdLfpcaOptions {
  /** Whether subjects change linearly with `visitTime`. Default true. */
  slope?: boolean;
  /** How many components to keep. Default `"fve"`: the fewest that explain `explained`. */
  components?: PerLevel<number | "fve">;
  /** The share of a level's variance that `"fve"` has to reach. Default 0.9. */
  explained?: PerLevel<number>;
  /**
   * How white noise is told from the visits' own variation. `"lowRank"` (default): it is what the
   * kept components leave. `"smooth"`: it is what FACE smooths away, for curves along `t`. A number
   * is its known variance. With 0, scores are by least squares.
   */
  noiseVariance?: "lowRank" | "smooth" | number;
  /** For `"smooth"`: the number of equal intervals of the splines. Default 35. */
  knots?: number;
  /** For `"smooth"`: the weight of the roughness penalty. Default: by the estimated risk, as in `mfpca`. */
  lambda?: number;
  /**
   * Keeps only this many singular vectors of the images. Default: all, unless images and voxels both
   * number over 2,000, and then 300.
   */
  rank?: number | "full";
  /** The passes over the data that find those vectors. Default 3. */
  passes?: number;
  /** For their random start. Default 1. */
  seed?: number;
}

export const hdLfpcaOptions: OptionTable<HdLfpcaOptions> = /* @__PURE__ */ (() => ({
  slope: { accepts: [{ type: "boolean" }], help: "let subjects change with time (default true)" },
  components: perLevelOption(
    componentOptions.components.accepts,
    "components to keep (default: by the fraction of variance explained)",
  ),
  explained: perLevelOption(
    componentOptions.explained.accepts,
    "share of each level's variance to explain (default 0.9)",
  ),
  noiseVariance: {
    accepts: [
      { type: "choice", of: ["lowRank", "smooth"] },
      { type: "number", min: 0 },
    ],
    help: "how to estimate the white noise, or its variance (default lowRank)",
  },
  knots: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1000 }],
    help: "intervals of the smoother's splines (default 35)",
  },
  lambda: {
    accepts: [{ type: "number", min: 0 }],
    help: "weight of the smoother's penalty (default: by the estimated risk)",
  },
  rank: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["full"] },
    ],
    help: "singular vectors to keep (default: all, or 300 of over 2,000)",
  },
  passes: {
    accepts: [{ type: "number", integer: true, min: 2, max: 100 }],
    help: "passes over the data that find those vectors (default 3)",
  },
  seed: seedOption,
}))();
