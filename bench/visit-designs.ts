// The simulations of Sang, Kong and Yang, in which visits depend on the last outcome.
import { range } from "../src/data/arrays.js";
import { Random } from "../src/numeric/random.js";
import type { CurveModel } from "./designs.js";

const END = 3;

export const visitedProcess: CurveModel = {
  domain: [0, END],
  mean: (t) => Math.sin(t + 0.5),
  eigenvalues: range(50).map((k) => (k + 2) ** -2),
  eigenfunction: (k, t) => Math.sqrt(2 / END) * Math.cos((k + 1) * Math.PI * t),
  noiseDeviation: 0.1,
};

/** The intensity is exp(2 × last outcome), times (t + 1)/2 if `"rising"`; or 12 uniform times. */
export type Schedule = "constant" | "rising" | "independent";

/** Each subject has a row at time 0 without an outcome, so that one with no visits still counts. */
export interface SimulatedVisits {
  readonly data: Record<"id" | "t" | "y" | "initial", number[]>;
  readonly trueWeights: number[];
}

export function simulateVisits(subjects: number, schedule: Schedule, seed = 1): SimulatedVisits {
  const { eigenvalues, eigenfunction, mean, noiseDeviation } = visitedProcess;
  const random = new Random(seed);
  const data: SimulatedVisits["data"] = { id: [], t: [], y: [], initial: [] };
  const trueWeights: number[] = [];
  for (let i = 0; i < subjects; i++) {
    const scores = eigenvalues.map((value) => Math.sqrt(3 * value) * (2 * random.uniform() - 1));
    const curve = (t: number): number =>
      scores.reduce((total, score, k) => total + score * eigenfunction(k, t), mean(t));
    const initial = curve(0);
    const addRow = (t: number, weight: number): number => {
      const y = weight > 0 ? curve(t) + noiseDeviation * random.normal() : Number.NaN;
      data.id.push(i);
      data.t.push(t);
      data.y.push(y);
      data.initial.push(initial);
      trueWeights.push(weight);
      return y;
    };
    addRow(0, 0);
    if (schedule === "independent") {
      for (let j = 0; j < 12; j++) addRow(END * random.uniform(), END / 12);
      continue;
    }
    for (let [t, last] = [0, initial]; ; ) {
      const wait = -Math.log(random.uniform()) * Math.exp(-2 * last);
      t = schedule === "rising" ? Math.sqrt((t + 1) ** 2 + 4 * wait) - 1 : t + wait;
      if (t > END) break;
      last = addRow(t, Math.exp(-2 * last) * (schedule === "rising" ? 2 / (t + 1) : 1));
    }
  }
  return { data, trueWeights };
}
