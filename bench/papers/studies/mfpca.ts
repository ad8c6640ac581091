import { range, sum } from "../../../src/data/arrays.js";
import { mfpca } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import {
  bandCoverage,
  denseNested,
  eigenfunctionErrors,
  type NestedDesign,
} from "../../nested-designs.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, median, type Study } from "../study.js";

interface Setting extends NestedDesign {
  readonly name: string;
  /** MISE of Y, φ and ψ. */
  readonly published: readonly string[];
  readonly missing?: number;
  readonly replicates?: number;
}

/** max(1, Poisson(2)), by counting uniform factors. */
function unbalanced(random: Random): number {
  let count = 0;
  for (let product = random.uniform(); product > Math.exp(-2); product *= random.uniform()) count++;
  return Math.max(count, 1);
}

const base = { subjects: 1000, visits: 2, points: 100 };
// biome-ignore format: the paper's table
const SETTINGS: readonly Setting[] = [
  { ...base, subjects: 100, name: "Table 1, 100 subjects", published: ["0.9450", "0.0781", "0.0319"] },
  { ...base, name: "Table 1, 1,000 subjects", published: ["0.9505", "0.0093", "0.0075"] },
  { ...base, visits: unbalanced, name: "Table 1, unbalanced", published: ["0.9524", "0.0120", "0.0063"] },
  { ...base, missing: 0.5, name: "Table 1, half missing", published: ["0.9087", "0.0230", "0.0081"] },
  { ...base, subjects: 5000, name: "Table 1, 5,000 subjects", published: ["0.9506", "0.0034", "0.0043"] },
  { ...base, subjects: 100, visits: 20, name: "Table 2, 20 visits", published: ["0.9614", "0.0364", "0.0056"] },
  { ...base, subjects: 100, points: 50000, replicates: 25, name: "Table 3, 50,000 points", published: ["1.0000", "0.0767", "0.0243"] },
];

function simulation({
  name,
  published,
  missing = 0,
  replicates = 100,
  ...design
}: Setting): Finding[] {
  const hasBands = design.subjects === 1000 && design.visits === 2;
  const results = range(replicates).map((seed) => {
    const { data, truth } = denseNested({ ...design, seed });
    const [y, random] = [data.y.data, new Random(replicates + seed)];
    for (let k = 0; missing > 0 && k < y.length; k++)
      if (random.uniform() < missing) y[k] = Number.NaN;
    const fit = mfpca(data, { twoWay: false });
    const fitted = fit.fitted.data;
    let [squares, count] = [0, 0];
    for (let k = 0; k < y.length; k++) {
      if (Number.isNaN(y[k])) continue;
      squares += (y[k] - fitted[k]) ** 2;
      count++;
    }
    const errors = (["between", "within"] as const).map(
      (level) => sum(eigenfunctionErrors(fit, level, 4)) / 4,
    );
    return [
      squares / count,
      ...errors,
      fit.noiseVariance,
      hasBands ? bandCoverage(fit, truth) : Number.NaN,
    ];
  });
  const column = (k: number): number[] => results.map((result) => result[k]);
  const rows = ["Y", "φ", "ψ"].map((part, k) => ({
    quantity: `${name}, MISE(${part})`,
    published: published[k],
    ...median(column(k)),
  }));
  if (!hasBands) return rows;
  return [
    ...rows,
    { quantity: `${name}, σ²`, published: "1 (truth)", ...average(column(3)) },
    {
      quantity: `${name}, coverage of pointwise bands`,
      published: "0.95 (nominal)",
      ...average(column(4)),
    },
  ];
}

function tractProfiles(): Finding[] {
  const data = runPeer<{ dti: number[][]; dtiIds: number[] }>("refund_data.R", {});
  if (!data) return [{ quantity: "DTI data (needs refund)", published: "", ours: Number.NaN }];
  const { between, within, noiseVariance } = mfpca(
    { id: data.dtiIds, y: data.dti },
    { compat: "refund", twoWay: false },
  );
  const rows: [string, string, number][] = [
    ["first eigenvalue between", "0.0026236866", between.eigenvalues[0]],
    ["first eigenvalue within", "0.0003888513", within.eigenvalues[0]],
    ["components between", "14", between.eigenvalues.length],
    ["components within", "23", within.eigenvalues.length],
    ["σ²", "5.270861e-5", noiseVariance],
  ];
  return rows.map(([name, value, ours]) => ({
    quantity: `DTI, ${name}`,
    published: `${value} (refund)`,
    ours,
  }));
}

export default {
  title: "Fast multilevel FPCA (Cui, Li, Crainiceanu and Xiao, 2022)",
  notes:
    'The DTI rows set `compat: "refund"` against refund 0.1-38 on the 376 complete profiles. The ' +
    "others are §5's design under our defaults, one-way: 1,000 subjects × 2 visits × 100 points " +
    "unless stated, and 100 subjects in Tables 2 and 3. Each MISE is a median of 100 runs (25 for " +
    "Table 3). MISE(Y) is the distance to the noisy values, so lower is not better.",
  run: () => [...tractProfiles(), ...SETTINGS.flatMap(simulation)],
} satisfies Study;
