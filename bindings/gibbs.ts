// The mixed model of assembly/sampling/model.ts, laid out in the workspace.
import { assertShape, type Block, type Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { addScaled, clear, copyInto, innerProduct, scale } from "./entries.js";
import { CovariaError } from "./errors.js";
import { addProduct, mirrorLower } from "./products.js";
import type { Generator } from "./sampling.js";
import { type Workspace, withWorkspace } from "./workspace.js";

/** The observations of subjects who share the design X = [Ψ U]. */
export interface Rows {
  /** observations × width */
  readonly design: Matrix;
  /** observations × subjects: the values of a continuous response, or the signs of binary ones. */
  readonly values: Matrix;
}

/** The rows of each continuous response, and last those of all the binary ones. */
export type Pattern = readonly Rows[];

export interface Prior {
  /** Σ's diagonal blocks run from each of these up to the next. */
  readonly blocks: readonly number[];
  /** Each block is inverse Wishart with its degrees of freedom, and the scale `scatter`·I. */
  readonly degrees: readonly number[];
  readonly scatter: number;
  readonly coefficientVariance: number;
  /** Of the inverse gamma of each τ². */
  readonly noiseShape: number;
  readonly noiseRate: number;
}

/** A model with the state of one chain, valid until the workspace's scope ends. */
export class GibbsModel {
  /** One row of β, τ², Σ and Σ⁻¹. */
  readonly state: Block;
  readonly #noise: Block;
  readonly #noiseSums: Block;
  #averaged = 0;
  readonly #address: number;
  readonly #scratch: Block;
  readonly #effects: { readonly current: Block; readonly sums: Block }[] = [];

  /** α has `random` entries. Only `sweep` needs the prior. */
  constructor(workspace: Workspace, patterns: readonly Pattern[], random: number, prior?: Prior) {
    const [width, continuous] = [patterns[0][0].design.cols, patterns[0].length - 1];
    const [counts, squares] = [new Float64Array(continuous), new Float64Array(continuous)];
    let [subjects, largest] = [0, 0];
    const records = patterns.map((pattern) => {
      const { design, values: signs } = pattern[continuous];
      const members = signs.cols;
      const grams = workspace.zeros(pattern.length * width, width);
      const moments = workspace.zeros(pattern.length * width, members);
      pattern.forEach((rows, c) => {
        const part = (block: Block): Block => block.rowRange(c * width, (c + 1) * width);
        const sumOfSquares = addMoments(part(grams), part(moments), rows);
        if (c === continuous) return;
        counts[c] += rows.values.data.length;
        squares[c] += sumOfSquares;
      });
      const [current, sums] = [workspace.zeros(width, members), workspace.zeros(width, members)];
      this.#effects.push({ current, sums });
      subjects += members;
      largest = Math.max(largest, members * Math.max(design.rows, width));
      // biome-ignore format: the fields of a Pattern
      return record(workspace, [
        members, design.rows, workspace.matrixFrom(design), workspace.matrixFrom(signs),
        grams, moments, current, sums, workspace.matrix(width, width),
      ]);
    });
    const [fixed, entries] = [width - random, random * random];
    this.state = workspace.zeros(1, fixed + continuous + 2 * entries);
    const from = (start: number): Block => this.state.columnRange(start, this.state.cols);
    this.#noise = this.state.columnRange(fixed, fixed + continuous);
    this.#noiseSums = workspace.zeros(1, continuous);
    this.#scratch = workspace.vector(kernels().gibbsScratch(width, largest));
    const { blocks = [], degrees = [] } = prior ?? {};
    const numbers = prior
      ? [prior.coefficientVariance, prior.scatter, prior.noiseShape, prior.noiseRate]
      : [];
    // biome-ignore format: the fields of a Model
    this.#address = record(workspace, [
      random, width, continuous, subjects, records.length, workspace.indicesFrom(records),
      degrees.length, workspace.indicesFrom(blocks),
      ...[degrees, numbers, counts, squares].map((values) => workspace.vectorFrom(values)),
      this.state, this.#noise, from(fixed + continuous), from(fixed + continuous + entries),
    ]);
  }

  /** Starts a chain at a state, with θ = 0. */
  start(state: ArrayLike<number>): void {
    this.state.set(state);
    for (const { current } of this.#effects) clear(current);
  }

  sweep(generator: Generator): void {
    requireFactored(kernels().gibbsSweep(generator.address, this.#address, this.#scratch.address));
  }

  /** −2 × the log-likelihood given the current θ and τ². */
  deviance(): number {
    return kernels().deviance(this.#address, this.#scratch.address);
  }

  /** Counts the current θ and τ² towards their posterior means. */
  addToAverage(): void {
    kernels().addEffects(this.#address);
    addScaled(this.#noiseSums, this.#noise);
    this.#averaged++;
  }

  /** The deviance at those means, which replace the state. */
  devianceAtAverage(): number {
    for (const { current, sums } of [
      ...this.#effects,
      { current: this.#noise, sums: this.#noiseSums },
    ])
      scale(copyInto(current, sums), 1 / this.#averaged);
    return this.deviance();
  }

  /** For a new model of one subject: the mean and covariance of θ, over draws of the state. */
  averageSubject(generator: Generator, draws: Block, mean: Block, covariance: Block): void {
    assertShape(draws.cols === this.state.size && draws.isContiguous, "averageSubject");
    // biome-ignore format: one operand a line
    requireFactored(kernels().averageSubject(
      generator.address, this.#address,
      draws.rows, draws.address,
      mean.address, covariance.address, this.#scratch.address,
    ));
    mirrorLower(covariance);
  }
}

/** Adds XᵀX and XᵀY, and returns ‖Y‖². */
function addMoments(gram: Block, moments: Block, { design, values }: Rows): number {
  if (design.rows === 0) return 0;
  return withWorkspace((scope) => {
    const [x, y] = [scope.matrixFrom(design), scope.matrixFrom(values)];
    addProduct(gram, x.T, x);
    addProduct(moments, x.T, y);
    return innerProduct(y, y);
  });
}

/** The address of a record of numbers and addresses. */
function record(workspace: Workspace, fields: (number | { readonly address: number })[]): number {
  const words = fields.map((field) => (typeof field === "number" ? field : field.address));
  return workspace.indicesFrom(words).address;
}

function requireFactored(succeeded: boolean): void {
  if (succeeded) return;
  const message =
    "The sampler met a singular matrix. Use a smaller basis, fewer covariates or a firmer prior.";
  throw new CovariaError("SINGULAR", message);
}
