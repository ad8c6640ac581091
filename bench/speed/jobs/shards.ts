// What a worker spends on one shard, and what that comes to for a billion curves on 100 machines.
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { methodNamed } from "../../../src/catalog/catalog.js";
import { shardingOf } from "../../../src/catalog/sharded.js";
import { range, sum } from "../../../src/data/arrays.js";
import { formatNumber } from "../../../src/data/text.js";
import { type Matrix, rowOf } from "../../../src/index.js";
import { fromPath } from "../../../src/io/files.js";
import { readInput } from "../../../src/io/read.js";
import { FAN_IN } from "../../../src/pool/shards/passes.js";
import { type Conclusion, type Step, takeStep } from "../../../src/pool/shards/steps.js";
import { fromText, toText } from "../../../src/pool/shards/text.js";
import { autoregressiveRows, denseCurves, sparseCurves } from "../../designs.js";
import { markdownTable } from "../../markdown.js";
import { denseNested } from "../../nested-designs.js";
import { formatTime } from "../measure.js";

export const page = "docs/scaling.md";

const CURVES = 1e9;
const CORES = 100 * 8;
const REDIS_BYTES_PER_SECOND = 100e6;
const REPEATS = 3;
const SHARD = "build/shard.csv";

interface Design {
  readonly method: string;
  readonly shard: string;
  readonly curves: number;
  lines(): string[];
}

const digits = (values: Iterable<number>): string =>
  Array.from(values, (x) => Number(x.toPrecision(7))).join();
const linesOf = (y: Matrix, labels: (row: number) => number[] = () => []): string[] =>
  range(y.rows).map((i) => digits([...labels(i), ...rowOf(y, i)]));

const designs: readonly Design[] = [
  {
    method: "covariance",
    shard: "20,000 rows × 100",
    curves: 20_000,
    lines: () => [
      range(100)
        .map((j) => `x${j}`)
        .join(),
      ...linesOf(autoregressiveRows(20_000, 100)),
    ],
  },
  {
    method: "pace",
    shard: "100,000 curves × 6 points",
    curves: 100_000,
    lines() {
      const { id, t, y } = sparseCurves({ subjects: 100_000, points: [6, 6] });
      return ["id,time,value", ...Array.from(id, (own, j) => digits([own, t[j], y[j]]))];
    },
  },
  {
    method: "face",
    shard: "20,000 curves × 100 points",
    curves: 20_000,
    lines() {
      const { t, y } = denseCurves(20_000, 100);
      return [`id,${digits(t)}`, ...linesOf(y, (i) => [i])];
    },
  },
  {
    method: "mfpca",
    shard: "20,000 visits × 100 points, 4 to a subject",
    curves: 20_000,
    lines() {
      const { id, visit, t, y } = denseNested({ subjects: 5000, visits: 4, points: 100 }).data;
      return [`id,visit,${digits(t)}`, ...linesOf(y, (i) => [id[i], visit[i]])];
    },
  },
];

/** Seconds of each kind of step, and the bytes of a shard's state and of what all steps share. */
type PassCost = Record<"sum" | "merge" | "conclude" | "state" | "shared", number>;

async function best<Result>(work: () => Promise<Result>): Promise<[seconds: number, Result]> {
  for (let [run, least] = [1, Infinity]; ; run++) {
    const start = performance.now();
    const result = await work();
    least = Math.min(least, (performance.now() - start) / 1000);
    if (run === REPEATS) return [least, result];
  }
}

/** The very steps that a worker takes, as if there were a full merge of copies of the shard. */
async function passCosts(method: string): Promise<PassCost[]> {
  const costs: PassCost[] = [];
  let conclusion: Conclusion = { start: shardingOf(method).start({}).toJSON() };
  while ("start" in conclusion) {
    const pass = toText({ method, options: {}, read: {}, ...conclusion });
    const take = (kind: Step["kind"], results: string[] = []): Promise<[number, string]> => {
      const parts = results.map((result) => ({ shard: SHARD, result }));
      return best(() => takeStep(pass, { kind, shard: SHARD }, parts));
    };
    const [seconds, state] = await take("sum");
    const states = range(FAN_IN).map(() => state);
    const [[merge], [conclude, text]] = [
      await take("merge", states),
      await take("conclude", states),
    ];
    costs.push({ sum: seconds, merge, conclude, state: state.length, shared: pass.length });
    conclusion = fromText<Conclusion>(text);
  }
  return costs;
}

/** The formulas of docs/scaling.md. */
function modelled({ method, curves }: Design, costs: readonly PassCost[]): string[] {
  const shards = CURVES / curves;
  const [merges, levels] = [shards / (FAN_IN - 1), Math.ceil(Math.log(shards) / Math.log(FAN_IN))];
  const total = (cost: (pass: PassCost) => number): number => sum(costs.map(cost));
  const work = total((pass) => shards * pass.sum + merges * pass.merge);
  const computing = work / CORES + total((pass) => (levels - 1) * pass.merge + pass.conclude);
  const bytes = total((pass) => (shards + merges) * (2 * pass.state + pass.shared));
  return [
    `\`${method}\``,
    shards.toLocaleString("en-US"),
    `${formatNumber(work / 3600, 3)} h`,
    formatTime(computing),
    formatBytes(bytes),
    formatTime(bytes / REDIS_BYTES_PER_SECOND),
  ];
}

function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.max(1, Math.floor(Math.log10(bytes) / 3)));
  return `${formatNumber(bytes / 1000 ** power, 3)} ${"kMG"[power - 1]}B`;
}

export default async function benchmark(): Promise<string> {
  const [measured, model]: string[][][] = [[], []];
  mkdirSync("build", { recursive: true });
  for (const design of designs) {
    writeFileSync(SHARD, `${design.lines().join("\n")}\n`);
    const [reading] = await best(() => readInput(fromPath(SHARD), methodNamed(design.method)));
    const costs = await passCosts(design.method);
    const each = (name: keyof PassCost, format: (value: number) => string): string =>
      costs.map((pass) => format(pass[name])).join(", ");
    measured.push([
      `\`${design.method}\``,
      `${design.shard}: ${formatBytes(statSync(SHARD).size)}`,
      formatTime(reading),
      each("sum", formatTime),
      each("state", formatBytes),
      each("merge", formatTime),
    ]);
    model.push(modelled(design, costs));
  }
  return [
    markdownTable(
      [
        "Method",
        "One shard, as CSV",
        "Reading it",
        "Its step in each pass, reading included",
        "Its state in each pass",
        "Merging 8 states",
      ],
      measured,
    ),
    "For a billion curves (or rows) on 100 machines of 8 cores, the model gives:",
    markdownTable(
      ["Method", "Shards", "Core time", "Time computing", "Through Redis", "Time for that"],
      model,
    ),
  ].join("\n\n");
}
