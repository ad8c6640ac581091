// Named parameters as a box for `minimize`: positive ones by their logarithms, weights that sum to
// one by stick-breaking, and any of them fixed by the user.
import { extent, sum } from "../data/arrays.js";
import { invalidOption } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import { formatNumber, show } from "../data/text.js";
import { type Box, better, type Minimum, minimize, type Objective } from "./minimize.js";

export type ParameterValues = Readonly<Record<string, number>>;

export interface Parameter {
  readonly name: string;
  /** The bounds of the search. It runs over the logarithm if `lower` is positive. */
  readonly lower: number;
  readonly upper: number;
  /** Values to try before the descent. */
  readonly starts: readonly number[];
  /** What a fixed value has to lie within. Default: the bounds. */
  readonly domain?: readonly [number, number];
  /** Weights that name the same simplex sum to 1. */
  readonly simplex?: string;
}

/** The first weight of a simplex takes what the others leave, and never quite vanishes. */
const LARGEST_SHARE = 1 - 1e-6;

/** Weights that sum to one. */
export function simplexOf(names: readonly string[]): Parameter[] {
  return names.map((name) => ({ name, lower: 0, upper: 1, starts: [], simplex: names[0] }));
}

export class ParameterSpace implements Box {
  /** The parameter behind each coordinate. */
  readonly free: readonly Parameter[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** For each simplex, the weight that is left over, and what the fixed ones leave to share. */
  private readonly sticks = new Map<string, { rest: string; length: number }>();

  constructor(
    readonly parameters: readonly Parameter[],
    readonly fixed: ParameterValues = {},
  ) {
    checkFixed(parameters, fixed);
    const open = parameters.filter(({ name }) => !Object.hasOwn(fixed, name));
    for (const { name, simplex } of open) {
      if (simplex === undefined || this.sticks.has(simplex)) continue;
      const length = Math.max(0, 1 - fixedWeight(parameters, fixed, simplex));
      this.sticks.set(simplex, { rest: name, length });
    }
    this.free = open.filter(({ name, simplex = "" }) => this.sticks.get(simplex)?.rest !== name);
    this.lower = Float64Array.from(this.free, (p) => coordinate(p, p.lower));
    this.upper = Float64Array.from(this.free, (p) =>
      p.simplex ? LARGEST_SHARE : coordinate(p, p.upper),
    );
  }

  /** Every parameter's value at a point of the box, in their declared order. */
  values(x: Float64Array): ParameterValues {
    const values: Record<string, number> = {};
    for (const { name } of this.parameters) values[name] = this.fixed[name];
    for (const { rest, length } of this.sticks.values()) values[rest] = length;
    this.free.forEach(({ name, lower, upper, simplex = "" }, k) => {
      const rest = this.sticks.get(simplex)?.rest;
      if (rest === undefined) {
        const inside = lower > 0 ? Math.exp(x[k]) : lower + x[k] * (upper - lower);
        values[name] = x[k] <= this.lower[k] ? lower : x[k] >= this.upper[k] ? upper : inside;
        return;
      }
      values[name] = x[k] * values[rest];
      values[rest] -= values[name];
    });
    return values;
  }

  /**
   * Descends from the best of the parameters' starts, and from equal weights. A descent that ends on
   * a bound has often slid along a ridge, so a second one sets out from the other side.
   */
  search(objective: Objective): Minimum {
    const start = Float64Array.from(this.free, (p, k) =>
      p.simplex
        ? 1 / (1 + this.free.slice(k).filter(({ simplex }) => simplex === p.simplex).length)
        : coordinate(p, p.starts[0]),
    );
    const first = minimize(objective, this.sweep(objective, start), this);
    const k = this.free.findIndex((p, k) => p.starts.length > 1 && this.isOnBound(first.x, k));
    if (k < 0) return first;
    const [low, high] = extent(this.free[k].starts);
    start[k] = coordinate(this.free[k], first.x[k] >= this.upper[k] ? low : high);
    return better(first, minimize(objective, this.sweep(objective, start, k), this));
  }

  /** Tries the starts of each parameter in turn, but for the one that is `held`. */
  private sweep(objective: Objective, from: Float64Array, held = -1): Float64Array {
    let [best, least] = [from.slice(), objective.value(from.slice())];
    this.free.forEach((parameter, k) => {
      for (const start of k === held ? [] : parameter.starts.slice(1)) {
        const trial = best.with(k, coordinate(parameter, start));
        const value = objective.value(trial);
        if (value < least || Number.isNaN(least)) [best, least] = [trial, value];
      }
    });
    return best;
  }

  private isOnBound(x: Float64Array, k: number): boolean {
    return x[k] <= this.lower[k] || x[k] >= this.upper[k];
  }

  /** Warns of a search that did not converge, and of each parameter that ended on a bound. */
  warnings(subject: string, { x, converged, iterations }: Minimum): Warning[] {
    const values = this.values(x);
    const warnings = this.free
      .filter((_, k) => this.isOnBound(x, k))
      .map(({ name }) => ({
        code: "SEARCH_AT_BOUNDARY",
        message:
          `The search for ${subject} ended with ${name} on its bound, ${formatNumber(values[name])}. ` +
          "A simpler model may do, or fix it with `parameters`.",
      }));
    if (converged) return warnings;
    const message =
      `The search for ${subject} stopped after ${iterations} steps without converging. ` +
      "Fix some of its `parameters`.";
    return [...warnings, { code: "NOT_CONVERGED", message }];
  }
}

function coordinate({ lower, upper }: Parameter, value: number): number {
  return lower > 0 ? Math.log(value) : (value - lower) / (upper - lower);
}

function fixedWeight(all: readonly Parameter[], fixed: ParameterValues, simplex: string): number {
  return sum(all.map((p) => (p.simplex === simplex ? (fixed[p.name] ?? 0) : 0)));
}

function checkFixed(parameters: readonly Parameter[], fixed: ParameterValues): void {
  for (const [name, value] of Object.entries(fixed)) {
    const parameter = parameters.find((candidate) => candidate.name === name);
    if (!parameter) {
      const known = parameters.map((candidate) => candidate.name).join(", ") || "none";
      throw invalidOption(`parameters has ${show(name)}, but those of this model are: ${known}.`);
    }
    const [low, high] = parameter.domain ?? [parameter.lower, parameter.upper];
    if (!(Number.isFinite(value) && value >= low && value <= high)) {
      const within = `${low === Number.MIN_VALUE ? "(0" : `[${low}`}, ${high}]`;
      throw invalidOption(`parameters.${name} must lie in ${within}, but it is ${show(value)}.`);
    }
    const { simplex } = parameter;
    if (simplex === undefined) continue;
    const members = parameters.filter((p) => p.simplex === simplex).map((p) => p.name);
    const excess = fixedWeight(parameters, fixed, simplex) - 1;
    if (excess > 1e-9 || (excess < -1e-9 && members.every((member) => member in fixed))) {
      throw invalidOption(`parameters ${members.join(", ")} must sum to 1.`);
    }
  }
}
