// A tree of steps on this machine's threads.
import { setMaxListeners } from "node:events";
import type { Scheduler } from "../scheduler.js";
import { atStep, type RunTree, type Tree } from "./passes.js";
import type { Part } from "./steps.js";

export function runOnPool(scheduler: Scheduler): RunTree {
  return (pass, tree, { signal, report }) => {
    const ahead = 2 * scheduler.settings.workers;
    const leaves: Promise<void>[] = [];
    let done = 0;
    // Each of many steps listens to it.
    setMaxListeners(0, signal);
    const take = async ({ step }: Tree, parts: Part[]): Promise<Part> => {
      signal.throwIfAborted();
      const task = { name: "takeStep", args: [pass, step, parts] };
      const result = await scheduler.submit(task, { signal }).catch((error) => {
        throw signal.aborted ? signal.reason : atStep(step, error);
      });
      return { shard: step.shard, result: result as string };
    };
    const visit = (node: Tree): Promise<Part> => {
      if (node.parts.length > 0)
        return Promise.all(node.parts.map(visit)).then((parts) => take(node, parts));
      // Shards start in order and only a few ahead, so merges keep up and few states are held.
      const turn = leaves.at(-ahead) ?? Promise.resolve();
      const part = turn.then(() => take(node, []));
      const reported = part.then(() => report(++done, leaves.length));
      leaves.push(reported);
      return reported.then(() => part);
    };
    return visit(tree).then(({ result }) => result);
  };
}
