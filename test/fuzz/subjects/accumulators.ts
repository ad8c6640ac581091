// Random sequences of adding, merging, saving, loading and fitting.
import { deepEqual, equal } from "node:assert/strict";
import { autoregressiveRows, denseCurves } from "../../../bench/designs.js";
import { range, tabulate } from "../../../src/data/arrays.js";
import { reportProgress } from "../../../src/data/progress.js";
import * as entry from "../../../src/index.js";
import { otherLayoutsFor, samplesFor } from "../../catalog/samples.js";
import { methodsTaking } from "../../catalog/suite.js";
import { inspectFit } from "../inspect.js";
import { pick } from "../mutations.js";

const covaria = { ...entry };
const { CovariaError, load } = covaria;
/** The share of steps that a careless caller takes twice. */
const CARELESS = 0.03;

/** The fuzzer's own saving and comparing must not count as one long step. */
function save(accumulator) {
  reportProgress("saves", 0, 1);
  return JSON.stringify(accumulator);
}

/** Takes a step that may be refused, which then has to leave the accumulator as it was. */
function tryStep(accumulator, step) {
  const before = save(accumulator);
  try {
    step();
  } catch (error) {
    if (!(error instanceof CovariaError) || error.code === "CANCELLED") throw error;
    equal(save(accumulator), before, `a refused step changed the accumulator: ${error.message}`);
  }
}

function reloaded(accumulator) {
  const text = save(accumulator);
  try {
    const restored = load(text);
    deepEqual(JSON.parse(save(restored)), JSON.parse(text), "the restored accumulator differs");
    return restored;
  } catch (error) {
    if (error.code !== "INVALID_MODEL") throw error;
    throw new Error(`the accumulator does not load: ${error.message}`);
  }
}

/** Every shard once, each added here or merged from elsewhere, with saves and fits in between. */
function onePass(start, shards, add, random) {
  let here = reloaded(start);
  for (const shard of random.shuffle([...shards])) {
    do {
      const there = random.integer(2) ? here : reloaded(start);
      tryStep(there, () => add(there, shard, random));
      if (there !== here || random.uniform() < CARELESS) {
        const sent = save(there);
        tryStep(here, () => here.merge(there));
        if (there !== here) equal(save(there), sent, "merging changed the other accumulator");
      }
    } while (random.uniform() < CARELESS);
    if (random.integer(3) === 0) tryStep(here, () => here.fit());
    if (random.integer(3) === 0) here = reloaded(here);
  }
  return here;
}

function overPasses(name, method, input, quick) {
  const [, profile] = methodsTaking(input).find(([each]) => each === method);
  return {
    name,
    quick,
    samples: [...samplesFor(profile), ...otherLayoutsFor(profile)].map((shard) =>
      range(2).map(() => structuredClone(shard)),
    ),
    run(shards, options, random) {
      let moments = new covaria[name](options);
      while (!moments.isComplete) {
        moments = onePass(moments, shards, (to, shard) => to.add(shard), random).endPass();
      }
      return moments.fit();
    },
    inspect: (fit, [shard]) => inspectFit(fit, shard),
  };
}

const batchesOf = (p) =>
  [1, 9, 14].map((n) => ({
    rows: autoregressiveRows(n, p, n),
    weights: tabulate(n, (i) => 1 + i),
  }));

function addBatch(moments, { rows, weights }, random) {
  const fold = moments.folds && random.integer(2) ? random.integer(moments.folds) : undefined;
  moments.add(rows, { weights: random.integer(2) ? weights : undefined, fold });
}

const { t, y } = denseCurves(12, 16);

export default [
  {
    name: "Moments",
    samples: [3, 17].map(batchesOf),
    run(batches, options, random) {
      const moments = onePass(new covaria.Moments(options), batches, addBatch, random);
      const tuned = moments.folds ? ["condreg", "cernn", "logMe"] : [];
      return covaria[pick(random, ["covariance", "oas", "blockCorrelation", ...tuned])](moments);
    },
    inspect: (fit, [{ rows }]) => inspectFit(fit, rows),
  },
  overPasses("PaceMoments", "pace", "curves", { grid: 11 }),
  overPasses("FaceMoments", "face", "curves"),
  overPasses("MfpcaMoments", "mfpca", "nested"),
  {
    name: "SparsifiedMoments",
    samples: [{ t, batches: range(3).map(() => ({ y: structuredClone(y), ids: range(y.rows) })) }],
    run(data, options, random) {
      const sparsifier = new covaria.Sparsifier(data.t, options);
      const add = (to, batch) => to.add(sparsifier.encode(batch.y, batch.ids));
      return onePass(new covaria.SparsifiedMoments(sparsifier), data.batches, add, random).fit();
    },
    inspect: (fit) => inspectFit(fit, { t, y }),
  },
];
