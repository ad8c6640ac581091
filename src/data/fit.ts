import { type Saved, type SavedModel, saveModel } from "./saved.js";
import { formatNumber } from "./text.js";

/** The criterion at each candidate that a search tried. The lowest score won. */
export interface SearchCurve {
  readonly candidates: Float64Array;
  readonly scores: Float64Array;
}

/** One tuning value, and how it came to be. */
export interface Tuned {
  readonly value: number;
  /** `"given"`, or the rule that chose it, such as `"cv"` or `"gcv"`. */
  readonly rule: string;
  readonly search?: SearchCurve;
}

export type Tuning = Readonly<Record<string, Tuned>>;

/** Something about a valid result that its user should know. */
export interface Warning {
  /** For programs, such as `"CONSTANT_COLUMN"`. */
  readonly code: string;
  readonly message: string;
}

export interface FitParts {
  readonly method: string;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** What every fitted model has. None refers to WebAssembly memory, or to the caller's arrays. */
export abstract class Fit {
  /** The name of the function that made it. */
  readonly method: string;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];

  constructor(parts: FitParts) {
    this.method = parts.method;
    this.tuning = parts.tuning;
    this.warnings = parts.warnings;
  }

  /** The model in the versioned format that `load` reads. */
  toJSON(): SavedModel {
    return saveModel(this.method, {
      ...this.state(),
      tuning: this.tuning,
      warnings: this.warnings,
    });
  }

  /** The main results as lines of text. */
  summary(): string {
    const [heading, ...body] = this.describe();
    const tuning = Object.entries(this.tuning).map(
      ([name, { value, rule }]) => `${name}: ${formatNumber(value)} (${rule})`,
    );
    return [`${this.method}: ${heading}`, ...tuning, ...body].join("\n");
  }

  /** The fields to save. A subclass adds its own to its parent's. */
  protected abstract state(): object;

  /** The summary's lines, the first saying what was fitted. A subclass adds to its parent's. */
  protected abstract describe(): string[];
}

export function readFitParts(saved: Saved): FitParts {
  return {
    method: saved.field("method").text(),
    tuning: saved.field("tuning").fields(readTuned),
    warnings: saved.field("warnings").list((warning) => ({
      code: warning.field("code").text(),
      message: warning.field("message").text(),
    })),
  };
}

function readTuned(saved: Saved): Tuned {
  const tuned = { value: saved.field("value").anyNumber(), rule: saved.field("rule").text() };
  const search = saved.optional("search");
  if (!search) return tuned;
  const candidates = search.field("candidates").vector();
  const scores = search.field("scores").anyVector(candidates.length);
  return { ...tuned, search: { candidates, scores } };
}

export function given(value: number): Tuned {
  return { value, rule: "given" };
}
