// The methods that can be fitted on shards, and the accumulator of each.
import { invalidOption } from "../data/errors.js";
import type { Fit } from "../data/fit.js";
import type { NamedMatrix } from "../data/matrix.js";
import { checkOptions } from "../data/options.js";
import { listed, show } from "../data/text.js";
import { FaceMoments } from "../functional/face/face-moments.js";
import { PaceMoments } from "../functional/pace/pace-moments.js";
import { type MissingOptions, screenRows } from "../matrix/missing.js";
import { Moments } from "../matrix/moments.js";
import { MfpcaMoments } from "../multilevel/mfpca/mfpca-moments.js";
import { DEFAULT_FOLDS } from "../numeric/folds.js";
import { methodNamed } from "./catalog.js";

type Options = Readonly<Record<string, unknown>>;
type CurveMoments = PaceMoments | FaceMoments | MfpcaMoments;
export type ShardMoments = Moments | CurveMoments;

export interface Sharding {
  /** An empty accumulator. Options that shards cannot serve are refused here, before any is read. */
  start(options: Options): ShardMoments;
  add(moments: ShardMoments, data: unknown, options: Options): void;
  /** Once every shard is in: the fit, or nothing if the accumulator now wants another pass. */
  conclude(moments: ShardMoments, options: Options): Fit | undefined;
}

const ofCurves = (start: Sharding["start"]): Sharding => ({
  start,
  add: (moments: CurveMoments, data) => void moments.add(data as never),
  conclude: (moments: CurveMoments) => (moments.endPass().isComplete ? moments.fit() : undefined),
});

/** `tuned` is cross-validated unless it is given; `needed` cannot be chosen without the rows. */
function ofMatrix(
  name: string,
  { tuned, needed }: { tuned?: string; needed?: string } = {},
): Sharding {
  return {
    start(options) {
      checkOptions(name, methodNamed(name).options, options);
      const { folds = DEFAULT_FOLDS, seed, foldOrder, missing, center, weights } = options;
      const refusals: [unknown, string][] = [
        [needed && options[needed] === undefined, `\`${needed}\` has to be given`],
        [folds === "loo", 'folds: "loo" is not possible'],
        [foldOrder, "each row's values choose its fold, so `foldOrder` is not possible"],
        [missing === "pairwise", 'missing: "pairwise" is not possible'],
        [center === false, "the rows are always centred"],
        [weights, "`weights` are not possible"],
      ];
      for (const [holds, reason] of refusals)
        if (holds) throw invalidOption(`On shards, ${reason}.`);
      const isTuning = tuned && options[tuned] === undefined && !options.validation;
      return new Moments(isTuning ? { folds: folds as number, seed: seed as number } : {});
    },
    add: (moments: Moments, data, options) =>
      void moments.add(screenRows(data as NamedMatrix, options as MissingOptions).matrix),
    conclude: (moments, options) => methodNamed(name).fit(moments, options),
  };
}

export const shardings: Readonly<Record<string, Sharding>> = {
  covariance: ofMatrix("covariance"),
  condreg: ofMatrix("condreg", { tuned: "kappa" }),
  graphicalLasso: ofMatrix("graphicalLasso", { tuned: "lambda" }),
  blockCorrelation: ofMatrix("blockCorrelation"),
  cernn: ofMatrix("cernn", { tuned: "lambda" }),
  logMe: ofMatrix("logMe", { tuned: "lambda" }),
  ledoitWolf: ofMatrix("ledoitWolf", { needed: "shrinkage" }),
  oas: ofMatrix("oas"),
  nonlinearShrinkage: ofMatrix("nonlinearShrinkage"),
  pace: ofCurves((options) => new PaceMoments(options)),
  face: ofCurves((options) => new FaceMoments(options)),
  mfpca: ofCurves((options) => new MfpcaMoments(options)),
};

export function shardingOf(method: string): Sharding {
  if (Object.hasOwn(shardings, method)) return shardings[method];
  const known = listed(Object.keys(shardings), Infinity);
  throw invalidOption(`${show(method)} cannot be fitted on shards. These can: ${known}.`);
}
