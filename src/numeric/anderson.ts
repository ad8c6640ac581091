// Anderson's (1965) acceleration of a fixed-point iteration x ← g(x).
import { addToDiagonal } from "../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../data/matrix.js";

/** The earlier steps that are combined. */
const MEMORY = 8;
/** Steps that are dependent to this share of their size add nothing but rounding. */
const RIDGE = 1e-8;

export class Anderson {
  private steps: { readonly image: Float64Array; readonly residual: Float64Array }[] = [];

  /** The next x: the combination of the recent g(x) whose g(x) − x combine to the least norm. */
  next(x: Float64Array, image: Float64Array): Float64Array {
    const residual = image.map((value, k) => value - x[k]);
    const earlier = this.steps;
    this.steps = [...earlier, { image, residual }].slice(-MEMORY);
    if (earlier.length === 0) return image;
    const differences = (part: "image" | "residual", last: Float64Array): Matrix =>
      buildMatrix(earlier.length, x.length, (j, k) => last[k] - earlier[j][part][k]);
    return withWorkspace((scope) => {
      const changes = scope.matrixFrom(differences("residual", residual));
      const gram = symmetricProduct(scope, changes, changes.T);
      addToDiagonal(
        gram,
        gram
          .diagonal()
          .toArray()
          .map((size) => RIDGE * size),
      );
      if (factorCholesky(gram) >= 0) return image;
      const mix = solveCholesky(gram, product(scope, changes, scope.vectorFrom(residual).T));
      const result = scope.vectorFrom(image);
      addProduct(result, mix.T, scope.matrixFrom(differences("image", image)), -1);
      return result.toArray();
    });
  }
}
