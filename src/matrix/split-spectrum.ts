// Splits the rows in two: the spectrum of the training rows' scatter, and the weight of the held-out
// rows on its axes. Both parts are centred on the training mean if the rows were centred at all.
import type { Block } from "../../bindings/block.js";
import { startEigen } from "../../bindings/eigen.js";
import {
  addToRows,
  columnDots,
  copy,
  innerProduct,
  selectRows,
  sumDeviations,
} from "../../bindings/entries.js";
import type { Later } from "../../bindings/parallel.js";
import { addProduct, product } from "../../bindings/products.js";
import { gramPart, type ProjectedSpectrum, startProjection } from "../../bindings/shrink.js";
import type { Workspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import { complement } from "../numeric/folds.js";
import { numericalRank } from "./principal-axes.js";

/** The positive part of a spectrum, with the mass that lies outside it. */
export interface SplitSpectrum extends ProjectedSpectrum {
  readonly nullMass: number;
}

/** Up to this many held-out rows for each variable, carrying them beats forming eigenvectors. */
const FEW_ROWS = 1 / 3;

/** From XᵀX, whose largest eigenvalue is `largest`, less the held-out rows' share of it. */
export function splitByScatter(
  workspace: Workspace,
  rows: Block,
  total: Block,
  fold: readonly number[],
  isCentred: boolean,
  largest: number,
): Later<SplitSpectrum> {
  const n = rows.rows - fold.length;
  const heldOut = selectRows(workspace, rows, fold);
  const scatter = copy(workspace, total);
  addProduct(scatter, heldOut.T, heldOut, -1);
  if (isCentred) {
    // All rows sum to zero, so the held-out sum gives the training mean.
    const mean = sumDeviations(workspace, heldOut, workspace.zeros(1, rows.cols), -1 / n);
    addProduct(scatter, mean.T, mean, -n);
    addToRows(heldOut, mean, -1);
  }
  const projected = project(workspace, scatter, heldOut);
  return () => {
    const { values, mass } = projected();
    const rank = numericalRank(values, largest);
    const nullMass = sum(mass.subarray(rank));
    return { values: values.slice(0, rank), mass: mass.slice(0, rank), nullMass };
  };
}

/** From G = XXᵀ. An eigenpair (θ, u) of G₁₁ stands for the axis X₁ᵀu/√θ, of mass ‖G₂₁u‖²/θ. */
export function splitByGram(
  workspace: Workspace,
  gram: Block,
  fold: readonly number[],
  isCentred: boolean,
  largest: number,
): Later<SplitSpectrum> {
  const training = complement(gram.rows, fold);
  const n = training.length;
  const shift = isCentred
    ? centringShift(workspace, gram, training)
    : workspace.zeros(1, gram.rows);
  const [first, second] = [workspace.indicesFrom(training), workspace.indicesFrom(fold)];
  const whole = sum(gramPart(workspace, gram, shift, second, second).diagonal().toArray());
  const projected = project(
    workspace,
    gramPart(workspace, gram, shift, first, first),
    gramPart(workspace, gram, shift, second, first),
  );
  return () => {
    const { values, mass: products } = projected();
    const rank = Math.min(numericalRank(values, largest), n - +isCentred);
    const mass = products.slice(0, rank).map((square, i) => square / values[i]);
    return { values: values.slice(0, rank), mass, nullMass: Math.max(0, whole - sum(mass)) };
  };
}

/** For the training mean m, (xᵢ − m)·(xⱼ − m) = Gᵢⱼ − sᵢ − sⱼ with sᵢ = xᵢ·m − m·m/2. */
function centringShift(workspace: Workspace, gram: Block, training: readonly number[]): Block {
  const weights = workspace.zeros(1, gram.rows);
  const shares = weights.view();
  for (const row of training) shares[row] = 1 / training.length;
  const shift = product(workspace, weights, gram);
  const half = innerProduct(shift, weights) / 2;
  const entries = shift.view();
  for (let i = 0; i < entries.length; i++) entries[i] -= half;
  return shift;
}

function project(workspace: Workspace, matrix: Block, rows: Block): Later<ProjectedSpectrum> {
  if (rows.rows <= FEW_ROWS * matrix.rows) return startProjection(workspace, matrix, rows);
  const decomposed = startEigen(workspace, matrix);
  return () => {
    const { values, vectors } = decomposed();
    return { values, mass: columnDots(product(workspace, rows, vectors.T)) };
  };
}
