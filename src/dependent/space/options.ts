import { isList, range } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { OptionTable } from "../../data/options.js";
import { componentOptions, gridOptions } from "../../functional/components.js";
import { type PaceOptions, paceOptions } from "../../functional/pace/options.js";
import { seedOption } from "../../numeric/random.js";
import type { Offset } from "../covariogram.js";

export interface SpaceOptions
  extends Pick<
    PaceOptions,
    "kernel" | "bandwidth" | "grid" | "explained" | "noiseVariance" | "seed"
  > {
  /**
   * How many components, or the rule that decides. Default `"fve"`. `"cv"` and `"elbow"` read the
   * error in held-out blocks of sites: near its minimum, or at its sharpest bend.
   */
  components?: number | "fve" | "cv" | "elbow";
  /** The blocks of sites that are held out in turn. Default 5. */
  folds?: number;
  /** Training sites this near a held-out one are dropped. Default: the first component's range. */
  buffer?: number;
  /**
   * The empirical correlations: ratios of the `"eigenvalues"` of smoothed surfaces (the default),
   * their `"projection"` on each eigenfunction, or, for dense curves, those of the `"scores"`.
   */
  estimator?: "eigenvalues" | "projection" | "scores";
  /** Separations, shortest first: as rows, or as one list dx, dy, dx, dy, … Default: from the sites. */
  offsets?: ArrayLike<number> | readonly ArrayLike<number>[];
  /** How far a pair's separation may be from an offset. Default: 0 on a lattice. */
  radius?: number;
  /** Averages the fits to ever longer lists of offsets. Default true. */
  nested?: boolean;
  /** Which components share a correlation: none (the default), all, or those with equal labels. */
  groups?: "separate" | "separable" | ArrayLike<number>;
  /** Fixes ζ, in the units of the coordinates. */
  range?: number;
  /** ν. Default 0.5, which is the exponential correlation. */
  smoothness?: number | "estimate";
  /** Fixes α: the direction of fastest decay, in degrees from the first axis towards the second. */
  angle?: number;
  /** Fixes δ: the longest range over the shortest. 1 is isotropy. */
  anisotropy?: number;
  /** The hypotheses to test by the bootstrap. Default: none. */
  test?: "separability" | "isotropy" | "both";
  /** How many leading components the tests concern. Default: all. */
  tested?: number;
  /** The resamples for each test. Default 199. */
  bootstrap?: number;
}

export const SMOOTHNESS = { min: 0.1, max: 10 } as const;

export const spaceOptions: OptionTable<SpaceOptions> = /* @__PURE__ */ (() => ({
  groups: {
    accepts: [
      { type: "choice", of: ["separate", "separable"] },
      { type: "numbers", integer: true },
    ],
    help: "which components share a correlation, or a label for each (default separate)",
  },
  range: { accepts: [{ type: "number", above: 0 }], help: "the Matérn range, if known" },
  smoothness: {
    accepts: [
      { type: "number", ...SMOOTHNESS },
      { type: "choice", of: ["estimate"] },
    ],
    help: "the Matérn smoothness (default 0.5)",
  },
  angle: { accepts: [{ type: "number" }], help: "direction of fastest decay in degrees, if known" },
  anisotropy: {
    accepts: [{ type: "number", min: 1, max: 1e4 }],
    help: "longest range over shortest, if known",
  },
  estimator: {
    accepts: [{ type: "choice", of: ["eigenvalues", "projection", "scores"] }],
    help: "source of the empirical correlations (default eigenvalues)",
  },
  offsets: {
    accepts: [{ type: "numbers" }, { type: "custom", expected: "a list of rows" }],
    help: "separations, shortest first: dx,dy,dx,dy,… in the plane",
  },
  radius: {
    accepts: [{ type: "number", min: 0 }],
    help: "how far a pair may be from an offset",
  },
  nested: {
    accepts: [{ type: "boolean" }],
    help: "average over nested lists of offsets (default true)",
  },
  ...componentOptions,
  components: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["fve", "cv", "elbow"] },
    ],
    help: "components to keep, or the rule that decides (default fve)",
  },
  folds: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "held-out blocks of sites (default 5)",
  },
  buffer: { accepts: [{ type: "number", min: 0 }], help: "distance kept from a held-out block" },
  kernel: paceOptions.kernel,
  bandwidth: paceOptions.bandwidth,
  ...gridOptions,
  noiseVariance: paceOptions.noiseVariance,
  test: {
    accepts: [{ type: "choice", of: ["separability", "isotropy", "both"] }],
    help: "hypotheses to test",
  },
  tested: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "leading components to test (default all)",
  },
  bootstrap: {
    accepts: [{ type: "number", integer: true, min: 19, max: 1e5 }],
    help: "resamples for each test (default 199)",
  },
  seed: seedOption,
}))();

export function readOffsets(
  given: NonNullable<SpaceOptions["offsets"]>,
  dimensions: number,
): Offset[] {
  const rows: unknown[] = isList(given) ? Array.from<unknown>(given) : [];
  const flat = rows.flatMap((row) =>
    isList(row) && row.length === dimensions ? Array.from(row) : [row],
  ) as number[];
  if (flat.length === 0 || flat.length % dimensions !== 0 || !flat.every(Number.isFinite)) {
    throw invalidOption(
      `offsets must hold ${dimensions === 1 ? "one number" : "two numbers"} for each separation, as the coordinates do.`,
    );
  }
  return range(flat.length / dimensions).map((k) =>
    dimensions === 1 ? [flat[k], 0] : [flat[2 * k], flat[2 * k + 1]],
  );
}

/** The components in each group. Those beyond the labels stand alone. */
export function groupsOf(groups: SpaceOptions["groups"] = "separate", count: number): number[][] {
  const labels = range(count).map((k) =>
    groups === "separable" ? 0 : groups === "separate" ? k : (groups[k] ?? `${k}`),
  );
  return [...new Set(labels)].map((label) => range(count).filter((k) => labels[k] === label));
}
