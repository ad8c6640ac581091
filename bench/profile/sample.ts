// Runs one method under V8's sampling profiler.
import type { Profiler } from "node:inspector";
import { Session } from "node:inspector/promises";
import { catalog, type Method } from "../../src/index.js";
import { type Workload, workloads } from "./workloads.js";

export interface Sampled {
  readonly seconds: number;
  /** The share of the samples in WebAssembly. Garbage collection counts as outside it. */
  readonly share: number;
  /** The peak of the process so far, input included, after the first call. */
  readonly megabytes: number;
  /** The functions outside WebAssembly that took the most, with their shares. */
  readonly hottest: [string, number][];
}

/** Calls are repeated for this many seconds before the profile, and as long again during it. */
const SECONDS = 0.6;

/** The best time of the repeats. */
function repeat(work: () => unknown, seconds: number): number {
  let best = Infinity;
  for (let total = 0; total <= seconds; ) {
    const start = performance.now();
    work();
    const elapsed = (performance.now() - start) / 1000;
    [best, total] = [Math.min(best, elapsed), total + elapsed];
  }
  return best;
}

/** The frames below `repeat`, and the garbage collector's. The rest belong to the profiler. */
function framesOfFit(nodes: readonly Profiler.ProfileNode[]): Profiler.ProfileNode[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const below = (node: Profiler.ProfileNode): Profiler.ProfileNode[] => [
    node,
    ...(node.children ?? []).flatMap((id) => below(byId.get(id) as Profiler.ProfileNode)),
  ];
  const roots = [repeat.name, "(garbage collector)"];
  return nodes.filter(({ callFrame }) => roots.includes(callFrame.functionName)).flatMap(below);
}

function shares({ nodes }: Profiler.Profile): Pick<Sampled, "share" | "hottest"> {
  const outside = new Map<string, number>();
  let [all, inside] = [0, 0];
  for (const { callFrame, hitCount = 0 } of framesOfFit(nodes)) {
    const { url, functionName, lineNumber } = callFrame;
    const name = functionName || `line ${lineNumber + 1}`;
    all += hitCount;
    if (url.startsWith("wasm:")) inside += hitCount;
    else outside.set(name, (outside.get(name) ?? 0) + hitCount);
  }
  const hottest = [...outside].sort((a, b) => b[1] - a[1]).slice(0, 8);
  return { share: inside / all, hottest: hottest.map(([name, hits]) => [name, hits / all]) };
}

export async function sample(name: string, factor: number): Promise<Sampled> {
  const method = catalog.find((entry) => entry.name === name) as Method;
  const [, makeData, options] = (workloads as Record<string, Workload>)[name];
  const data = makeData(factor);
  const fit = (): unknown => method.fit(data, options);
  const first = repeat(fit, 0);
  const megabytes = (process.resourceUsage().maxRSS * 1024) / 1e6;
  const warm = first < SECONDS ? repeat(fit, SECONDS) : first;

  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  const seconds = Math.min(warm, repeat(fit, SECONDS));
  const { profile } = await session.post("Profiler.stop");
  session.disconnect();
  return { seconds, megabytes, ...shares(profile) };
}
