// Scores with Matérn correlations. Products with their matrices take an FFT on a lattice, and the
// matrices themselves among scattered sites.
import type { Block } from "../../../bindings/block.js";
import { clear, copyInto, selectRows, transposed } from "../../../bindings/entries.js";
import { correlationsInto, maternPrior } from "../../../bindings/field.js";
import { latticeConvolution, type Multiplier, transformLength } from "../../../bindings/fourier.js";
import { addProduct, addSymmetricVector } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { type Matrix, takeRows } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { Random } from "../../numeric/random.js";
import type { Dependence } from "../conditioning.js";
import { latticeOf } from "../lattice.js";
import { isotropicMap, type MaternParameters, shapeOf } from "./anisotropic.js";

const NEIGHBOURS = 6;
/** Correlations are evaluated for this many sites at a time. */
const STRIP = 64;

export function maternDependence(
  points: Matrix,
  components: readonly MaternParameters[],
): Dependence {
  const shapes = components.map(shapeOf);
  const keys = shapes.map(String);
  const twins = keys.map((key) => keys.indexOf(key));
  // Only the first component's shape matters to the neighbours, and not its range.
  const map = isotropicMap({ ...components[0], range: 1 });
  const proximity = new Float64Array(points.data.length);
  for (let i = 0; i < proximity.length; i += 2)
    [proximity[i], proximity[i + 1]] = map(points.data[i], points.data[i + 1]);
  return {
    points,
    proximity: { ...points, data: proximity },
    // In a random order the early sites are far apart, and carry the long-range dependence.
    sweep: { order: (sites) => new Random().shuffle(sites), neighbours: NEIGHBOURS },
    prior: (workspace) => maternPrior(workspace, shapes),
    products: (workspace, prior, observed) => {
      const whole = onLattice(workspace, { prior, twins }, points);
      if (whole) return { amongObserved: whole, everywhere: whole };
      const own = takeRows(points, observed);
      const among =
        onLattice(workspace, { prior, twins }, own) ?? stored(workspace, { prior, twins }, own);
      const amongObserved = restricted(among, observed, points.rows);
      return {
        amongObserved,
        everywhere: own.rows === points.rows ? among : streamed({ prior, twins }, points),
      };
    },
  };
}

interface Components {
  readonly prior: Block;
  /** For each component, the first with the same correlation. */
  readonly twins: readonly number[];
}

function onLattice(
  workspace: Workspace,
  { prior, twins }: Components,
  points: Matrix,
): Multiplier | undefined {
  const [x, y] = latticeOf(points) ?? [];
  if (!x) return undefined;
  const [rows, cols] = [x, y].map(({ count }) => transformLength(2 * count - 1));
  const filters = workspace.matrix(twins.length, rows * cols);
  withWorkspace((scope) => {
    const [origin, lags] = [scope.zeros(1, 2), scope.matrix(rows * cols, 2)];
    const view = lags.view();
    for (let i = 0, k = 0; i < rows; i++) {
      for (let j = 0; j < cols; j++) {
        view[k++] = (2 * i > rows ? i - rows : i) * x.step;
        view[k++] = (2 * j > cols ? j - cols : j) * y.step;
      }
    }
    twins.forEach((twin, k) => {
      if (twin < k) copyInto(filters.row(k), filters.row(twin));
      else correlationsInto(filters.row(k), prior, k, origin, lags);
    });
  });
  const cells = x.indices.map((row, i) => row * y.count + y.indices[i]);
  return latticeConvolution(workspace, { rows, cols, used: y.count, cells }, filters);
}

function stored(workspace: Workspace, { prior, twins }: Components, points: Matrix): Multiplier {
  const n = points.rows;
  requireMemory(
    new Set(twins).size * n * n,
    `Correlating ${n} scattered sites`,
    'Round the coordinates to a lattice, or share one correlation with groups: "separable".',
  );
  const places = workspace.matrixFrom(points);
  const matrices: Block[] = [];
  for (const [k, twin] of twins.entries()) {
    matrices.push(matrices[twin] ?? workspace.matrix(n, n));
    for (let start = 0; start < n && twin === k; start += STRIP) {
      reportProgress("sites", start, n);
      const end = Math.min(start + STRIP, n);
      const upper = matrices[k].rowRange(start, end).columnRange(start, n);
      correlationsInto(upper, prior, k, places.rowRange(start, end), places.rowRange(start, n));
    }
  }
  return byComponent((k, x, out) => addSymmetricVector(out, matrices[k], x));
}

/** For a single product: skips the zeros of x, and keeps no matrix. */
function streamed({ prior }: Components, points: Matrix): Multiplier {
  return byComponent((k, x, out) => {
    const values = x.toArray();
    const sites = range(values.length).filter((i) => values[i] !== 0);
    withWorkspace((workspace) => {
      const places = workspace.matrixFrom(points);
      for (let start = 0; start < sites.length; start += STRIP) {
        reportProgress("sites", start, sites.length);
        const strip = sites.slice(start, start + STRIP);
        withWorkspace((scope) => {
          const block = correlationsInto(
            scope.matrix(strip.length, points.rows),
            prior,
            k,
            selectRows(scope, places, strip),
            places,
          );
          addProduct(out, scope.vectorFrom(strip.map((i) => values[i])), block);
        });
      }
    });
  });
}

function byComponent(add: (k: number, x: Block, out: Block) => void): Multiplier {
  return (x, out) =>
    withWorkspace((scope) => {
      const columns = transposed(scope, x);
      const results = scope.zeros(x.cols, x.rows);
      for (let k = 0; k < x.cols; k++) add(k, columns.row(k), results.row(k));
      copyInto(out, transposed(scope, results));
    });
}

/** A product among some of `count` sites, as one on all of them that is zero elsewhere. */
function restricted(multiply: Multiplier, sites: number[], count: number): Multiplier {
  const rowOfSite = new Int32Array(count).fill(sites.length);
  for (const [row, site] of sites.entries()) rowOfSite[site] = row;
  return (x, out) =>
    withWorkspace((scope) => {
      const results = clear(scope.matrix(sites.length + 1, x.cols));
      multiply(selectRows(scope, x, sites), results.rowRange(0, sites.length));
      copyInto(out, selectRows(scope, results, rowOfSite));
    });
}
