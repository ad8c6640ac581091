// Files to try. The simulated ones are made here, with a fixed seed.
import { range } from "../../src/data/arrays.js";
import { Random } from "../../src/numeric/random.js";

export interface Example {
  readonly title: string;
  readonly name: string;
  readonly method: string;
  text(): string | Promise<string>;
}

export const examples: readonly Example[] = [
  {
    title: "Eggs of 789 fruit flies",
    name: "medfly.csv",
    method: "pace",
    text: async () => (await import("../data/medfly.csv")).default,
  },
  { title: "1,000 patients (simulated)", name: "patients.csv", method: "pace", text: patients },
  { title: "30 stocks (simulated)", name: "returns.csv", method: "condreg", text: returns },
];

/** From 2 to 8 visits each, around a mean curve with two components. */
function patients(): string {
  const random = new Random();
  const lines = range(1000).flatMap((i) => {
    const [level, swing] = [8 * random.normal(), 5 * random.normal()];
    return range(2 + random.integer(7)).map(() => {
      const month = 24 * random.uniform();
      const mean = 125 + 20 * Math.exp(-month / 6);
      const value = mean + level + swing * Math.cos((Math.PI * month) / 24) + 3 * random.normal();
      return `P${i + 1},${month.toFixed(2)},${value.toFixed(1)}`;
    });
  });
  return ["patient,month,pressure", ...lines].join("\n");
}

/** Daily returns, from a market and three sectors. */
function returns(): string {
  const random = new Random();
  const names = ["Bank", "Tech", "Fuel"].flatMap((sector) =>
    range(10).map((j) => `${sector} ${j + 1}`),
  );
  const lines = range(90).map(() => {
    const [market, ...sectors] = range(4).map(() => random.normal());
    const sizes = names.map(
      (_, j) => 0.7 * market + 0.8 * sectors[Math.floor(j / 10)] + random.normal(),
    );
    return sizes.map((size) => (size / 100).toFixed(5)).join(",");
  });
  return [names.join(","), ...lines].join("\n");
}
