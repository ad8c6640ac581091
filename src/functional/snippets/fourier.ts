// The Fourier correlation: its weights without a list of pairs, and the choice of its size.
import { fourierLoss } from "../../../bindings/longitudinal.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, sum } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { given } from "../../data/fit.js";
import { complement } from "../../numeric/folds.js";
import {
  better,
  differentiate,
  type Minimum,
  minimize,
  type Objective,
} from "../../numeric/minimize.js";
import { ParameterSpace } from "../../numeric/parameters.js";
import { boundaryWarnings, searchGrid } from "../../numeric/search.js";
import { requireIdentifiable } from "../correlation.js";
import { type Domain, fourierBasis, fourierFamily } from "./families.js";
import {
  countUnorderedPairs,
  type FittedCorrelation,
  type Residuals,
  uploadResiduals,
} from "./least-squares.js";
import type { SnippetsOptions } from "./options.js";

const LARGEST_SIZE = 9;

export function fitFourier(
  data: Residuals,
  domain: Domain,
  { basisSize: asked = "cv", parameters: fixed }: SnippetsOptions,
  makeFolds: () => number[][],
): FittedCorrelation {
  if (fixed && typeof asked !== "number")
    throw invalidOption("To fix `parameters` of a Fourier correlation, give its `basisSize`.");
  const largest = typeof asked === "number" ? asked : LARGEST_SIZE;
  const sizes = fixed ? [largest] : range(largest).map((k) => k + 1);
  const spaces = sizes.map((p) => new ParameterSpace(fourierFamily(p, domain).parameters, fixed));
  const free = spaces[spaces.length - 1].free.length;
  requireIdentifiable(fourierFamily(largest, domain), free, data, domain.span);
  const everyone = range(data.offsets.length - 1);

  return withWorkspace((workspace) => {
    const uploaded = uploadResiduals(workspace, data, domain);
    const basis = workspace.matrixFrom(fourierBasis(data.t, largest, domain));
    const lossOver = (subjects: number[], space: ParameterSpace): Objective => {
      const listed = workspace.indicesFrom(subjects);
      const weightsAt = (x: Float64Array): number[] => Object.values(space.values(x));
      // The kernel gives the value and the gradient at once.
      let last: { x: Float64Array; loss: number; gradient: Float64Array } | undefined;
      const at = (x: Float64Array): NonNullable<typeof last> => {
        if (last?.x !== x) last = { x, ...fourierLoss(uploaded, listed, basis, weightsAt(x)) };
        return last;
      };
      return {
        value: (x) => at(x).loss,
        derivatives: (x) => ({
          gradient: Float64Array.from(differentiate(weightsAt, x, space), (slopes) =>
            dot(slopes, at(x).gradient),
          ),
        }),
      };
    };
    const pathOver = (subjects: number[]): Minimum[] =>
      withWorkspace(() => fitPath(spaces, (space) => lossOver(subjects, space)));

    const path = pathOver(everyone);
    const heldOutLosses = (fold: number[]): number[] =>
      pathOver(complement(everyone.length, fold)).map(({ x }, k) =>
        withWorkspace(() => lossOver(fold, spaces[k]).value(x)),
      );
    const losses = asked === "cv" ? makeFolds().map(heldOutLosses) : [];
    // AIC = P·ln Q + 2(p − 1) for P pairs, up to a constant.
    const criterion = (p: number): number =>
      asked === "cv"
        ? sum(losses.map((fold) => fold[p - 1]))
        : countUnorderedPairs(data) * Math.log(path[p - 1].value) + 2 * (p - 1);
    const basisSize =
      typeof asked === "number" ? given(asked) : searchGrid(sizes, criterion, { rule: asked });

    const chosen = sizes.indexOf(basisSize.value);
    return {
      family: fourierFamily(basisSize.value, domain),
      parameters: spaces[chosen].values(path[chosen].x),
      tuning: { basisSize },
      warnings: [
        ...boundaryWarnings("basisSize", basisSize, "largest"),
        ...spaces[chosen].warnings("the correlation", path[chosen]),
      ],
    };
  });
}

/** Q has several minima, so each size starts both from the one before and from equal weights. */
function fitPath(
  spaces: ParameterSpace[],
  lossIn: (space: ParameterSpace) => Objective,
): Minimum[] {
  const path: Minimum[] = [];
  for (const space of spaces) {
    const [loss, previous] = [lossIn(space), path.at(-1)];
    const fresh = space.search(loss);
    path.push(previous ? better(minimize(loss, [...previous.x, 0], space), fresh) : fresh);
  }
  return path;
}
