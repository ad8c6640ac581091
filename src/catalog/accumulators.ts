// The accumulators that `load` restores, by the `method` of their saved form.
import type { Saved } from "../data/saved.js";
import { FaceMoments } from "../functional/face/face-moments.js";
import { PaceMoments } from "../functional/pace/pace-moments.js";
import { SparsifiedMoments } from "../functional/sparsified/accumulator.js";
import { Moments } from "../matrix/moments.js";
import { MfpcaMoments } from "../multilevel/mfpca/mfpca-moments.js";

export type Accumulator = Moments | SparsifiedMoments | PaceMoments | FaceMoments | MfpcaMoments;

export const accumulators: readonly { name: string; revive(saved: Saved): Accumulator }[] = [
  { name: "moments", revive: (saved) => Moments.revive(saved) },
  { name: "sparsifiedMoments", revive: (saved) => SparsifiedMoments.revive(saved) },
  { name: "paceMoments", revive: (saved) => new PaceMoments().restore(saved) },
  { name: "faceMoments", revive: (saved) => new FaceMoments().restore(saved) },
  { name: "mfpcaMoments", revive: (saved) => new MfpcaMoments().restore(saved) },
];
