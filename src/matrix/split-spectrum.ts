// Splits the rows in two: the spectrum of the training rows' scatter, and the weight of the held-out
// rows on its axes. Both parts are centred on the training mean if the rows were centred at all.
import type { Block } from "../../bindings/block.js";
import { startEigen } from "../../bindings/eigen.js";
import {
  addToRows,
  centreColumns,
  columnDots,
  copy,
  selectColumns,
  selectRows,
  sumDeviations,
  transposed,
} from "../../bindings/entries.js";
import type { Later } from "../../bindings/parallel.js";
import { addProduct, product } from "../../bindings/products.js";
import { type ProjectedSpectrum, startProjection } from "../../bindings/shrink.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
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
  const order = [...training, ...fold];
  let sorted = selectColumns(workspace, selectRows(workspace, gram, order), order);
  if (isCentred) sorted = centreOnFirst(transposed(workspace, centreOnFirst(sorted, n)), n);
  const [first, second] = [sorted.rowRange(0, n), sorted.rowRange(n, gram.rows)];
  const projected = project(
    workspace,
    copy(workspace, first.columnRange(0, n)),
    copy(workspace, second.columnRange(0, n)),
  );
  return () => {
    const { values, mass: products } = projected();
    const rank = Math.min(numericalRank(values, largest), n - +isCentred);
    const mass = products.slice(0, rank).map((square, i) => square / values[i]);
    const whole = sum(second.columnRange(n, gram.rows).diagonal().toArray());
    return { values: values.slice(0, rank), mass, nullMass: Math.max(0, whole - sum(mass)) };
  };
}

/** Subtracts the mean of the first n rows from every row. */
function centreOnFirst(rows: Block, n: number): Block {
  const mean = centreColumns(rows.rowRange(0, n));
  withWorkspace((scope) => addToRows(rows.rowRange(n, rows.rows), scope.vectorFrom(mean), -1));
  return rows;
}

function project(workspace: Workspace, matrix: Block, rows: Block): Later<ProjectedSpectrum> {
  if (rows.rows <= FEW_ROWS * matrix.rows) return startProjection(workspace, matrix, rows);
  const decomposed = startEigen(workspace, matrix);
  return () => {
    const { values, vectors } = decomposed();
    return { values, mass: columnDots(product(workspace, rows, vectors.T)) };
  };
}
