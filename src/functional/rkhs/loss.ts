// The loss Σᵢ ‖off(rᵢrᵢᵀ − AᵢΘAᵢᵀ)‖²/(mᵢ(mᵢ − 1)) as a quadratic in the packed Θ. With Gᵢ = AᵢᵀAᵢ, it
// is the sum over all of a subject's ordered pairs, less that over the observations paired with
// themselves, which pool by time. No pair is listed.
import type { Block } from "../../../bindings/block.js";
import { addScaled, clear, copy, innerProduct, scale } from "../../../bindings/entries.js";
import { addProduct, addSymmetricVector, mirrorLower } from "../../../bindings/products.js";
import {
  addQuartic,
  packedLength,
  packSymmetric,
  pairHessian,
  spreadQuartic,
  sumOuterProducts,
} from "../../../bindings/rkhs.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Features } from "./features.js";

/** (constant − linearᵀθ + θᵀ·hessian·θ/2)/subjects. Those of disjoint subjects add. */
export interface PairLoss {
  readonly hessian: Block;
  readonly linear: Block;
  readonly constant: number;
  /** The subjects that have a pair. */
  readonly subjects: number;
}

interface Groups {
  readonly offsets: number[];
  readonly rows: number[];
  readonly weights: number[];
  readonly y: number[];
}

/** Groups whose Gram matrices are held at once. */
const BATCH = 256;

export function pairLoss(
  workspace: Workspace,
  features: Features,
  residuals: Curves,
  subjects: readonly number[],
): PairLoss {
  const { table } = features;
  const size = packedLength(table.cols);
  const [hessian, linear] = [workspace.matrix(size, size), workspace.vector(size)];
  const { whole, own, constant } = groupObservations(features, residuals, subjects);
  withWorkspace((scope) => {
    const products = scope.matrix(size, size);
    const cross = scope.zeros(table.cols, table.cols);
    // Until it is written, the Hessian's storage holds the fourth moments.
    clear(hessian);
    forEachBatch(table, own, (grams, sums) => {
      addQuartic(hessian, table.cols, grams, -1);
      addProduct(cross, sums.T, sums, -1, "lower");
    });
    spreadQuartic(products, table.cols, hessian);
    forEachBatch(table, whole, (grams, sums) => {
      addProduct(products, grams.T, grams, 1, "lower");
      addProduct(cross, sums.T, sums, 1, "lower");
    });
    pairHessian(hessian, table.cols, mirrorLower(products));
    scale(packSymmetric(linear, cross), 2);
  });
  return { hessian, linear, constant, subjects: whole.offsets.length - 1 };
}

/** The subjects as groups, and as further groups the times, which carry the pairs to take away. */
function groupObservations(
  { table, rowOf }: Features,
  { offsets, y, weights }: Curves,
  subjects: readonly number[],
): { whole: Groups; own: Groups; constant: number } {
  const whole: Groups = { offsets: [0], rows: [], weights: [], y: [] };
  const [mass, energy] = [new Float64Array(table.rows), new Float64Array(table.rows)];
  const typical = weights ? sum(weights) / weights.filter((weight) => weight > 0).length : 1;
  let constant = 0;
  for (const i of subjects) {
    const [start, end] = [offsets[i], offsets[i + 1]];
    const count = weights ? sum(weights.subarray(start, end).map(Math.sign)) : end - start;
    if (count < 2) continue;
    let squares = 0;
    for (let j = start; j < end; j++) {
      const weight = (weights?.[j] ?? 1) / typical / Math.sqrt(count * (count - 1));
      whole.rows.push(rowOf[j]);
      whole.weights.push(weight);
      whole.y.push(y[j]);
      mass[rowOf[j]] += weight ** 2;
      energy[rowOf[j]] += (weight * y[j]) ** 2;
      constant += 2 * squares * weight * y[j] ** 2;
      squares += weight * y[j] ** 2;
    }
    whole.offsets.push(whole.rows.length);
  }
  const rows = range(table.rows).filter((row) => mass[row] > 0);
  const own = {
    offsets: range(rows.length + 1),
    rows,
    weights: rows.map((row) => Math.sqrt(mass[row])),
    y: rows.map((row) => Math.sqrt(energy[row] / mass[row])),
  };
  return { whole, own, constant };
}

/** Visits each group's packed Σw·aaᵀ and its Σw·y·a, as the rows of two blocks. */
function forEachBatch(
  table: Block,
  groups: Groups,
  visit: (grams: Block, sums: Block) => void,
): void {
  withWorkspace((workspace) => {
    const offsets = workspace.indicesFrom(groups.offsets);
    const members = {
      rows: workspace.indicesFrom(groups.rows),
      weights: workspace.vectorFrom(groups.weights),
      y: workspace.vectorFrom(groups.y),
    };
    for (let start = 0; start < offsets.length - 1; start += BATCH) {
      withWorkspace((scope) => {
        const batch = offsets.range(start, Math.min(start + BATCH + 1, offsets.length));
        const { grams, sums } = sumOuterProducts(scope, table, { ...members, offsets: batch });
        visit(grams, sums);
      });
    }
  });
}

export function sumLosses(workspace: Workspace, parts: readonly PairLoss[]): PairLoss {
  const add = (blocks: Block[]): Block =>
    blocks.slice(1).reduce((total, block) => addScaled(total, block), copy(workspace, blocks[0]));
  return {
    hessian: add(parts.map((part) => part.hessian)),
    linear: add(parts.map((part) => part.linear)),
    constant: sum(parts.map((part) => part.constant)),
    subjects: sum(parts.map((part) => part.subjects)),
  };
}

/** The loss at a packed Θ, summed over the subjects. */
export function totalLoss({ hessian, linear, constant }: PairLoss, theta: Float64Array): number {
  return withWorkspace((scope) => {
    const [x, image] = [scope.vectorFrom(theta), scope.zeros(1, theta.length)];
    addSymmetricVector(image, hessian, x);
    return constant - innerProduct(linear, x) + innerProduct(image, x) / 2;
  });
}
