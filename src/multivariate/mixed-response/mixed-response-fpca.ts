import { invalidOption } from "../../data/errors.js";
import type { Tuned, Warning } from "../../data/fit.js";
import type { JointInput } from "../../data/joint.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { chooseComponents, type Eigenpairs } from "../../functional/components.js";
import { DEFAULT_SEED } from "../../numeric/random.js";
import { boundaryWarnings, searchGrid } from "../../numeric/search.js";
import { mixingWarnings, runChains, type Sampled } from "./chains.js";
import { MixedResponseFit } from "./fit.js";
import { latentComponents, latentSurface, smoothResponse, splitByResponse } from "./latent.js";
import { type MixedResponseOptions, mixedResponseOptions } from "./options.js";
import { Posterior } from "./posterior.js";
import {
  type Bases,
  buildStructure,
  familyTable,
  givenBases,
  groupByDesign,
  patternOf,
  type Structure,
} from "./structure.js";
import { predictSubjects } from "./subjects.js";
import { type Response, readVariables, type Sample } from "./variables.js";

const USUAL_SIZES = [4, 6, 8];

/**
 * A Bayesian joint model of continuous and binary curves (Tidemann-Miller, 2014). Each response has
 * a latent curve W(t) = u(t)ᵀβ + ψ(t)ᵀα + ε with α ~ N(0, Σ): a continuous one shows W, and a binary
 * one whether W > 0. Several seeded Gibbs chains give the posterior, and the measure of their mixing.
 *
 * @example
 * const fit = mixedResponseFpca({ curves: { depth, bleeding }, scalars: { id, values: { age } } });
 * fit.correlation("depth", "bleeding").positive;
 * fit.predict({ curves: { depth: newDepth }, scalars: newAges }).sets[1].estimate;
 */
export function mixedResponseFpca(
  input: JointInput,
  options: MixedResponseOptions = {},
): MixedResponseFit {
  checkOptions("mixedResponseFpca", mixedResponseOptions, options);
  const { variables, sample, unmatched, warnings } = readVariables(input, options);
  const { level = 0.95, seed = DEFAULT_SEED } = options;
  const groups = groupByDesign(sample);

  // 1. The subjects' basis, at any size.
  const menu = basisMenu(variables.responses, sample, options);
  const sampleAt = (
    size: number | undefined,
    settings: MixedResponseOptions,
  ): Sampled & { structure: Structure } => {
    const { structure, prior } = buildStructure(
      variables,
      menu.at(size),
      sample.ids.length,
      options,
    );
    const patterns = groups.map((members) => patternOf(structure, sample, members));
    return { structure, ...runChains(structure, patterns, prior, settings) };
  };
  // 2. Its size: if there is a choice, by the DIC of one chain at each.
  const { sizes } = menu;
  const chosen: Tuned | undefined =
    typeof sizes === "object"
      ? searchGrid(sizes, (size) => sampleAt(size, { ...options, chains: 1 }).dic.value, {
          rule: "dic",
        })
      : undefined;
  const size = typeof sizes === "object" ? chosen?.value : sizes;
  // 3. The posterior, and from it each subject's curves.
  const { structure, draws, diagnostics, dic } = sampleAt(size, options);
  const posterior = new Posterior(structure, draws, level);
  const grids = structure.responses.map(({ grid }) => grid);
  const { effects, curves } = predictSubjects(posterior, sample, grids, level, seed);

  const used = Math.max(...menu.at(size).tables.map(({ cols }) => cols));
  const rule = size === undefined && typeof options.basis !== "function" ? "fve" : "given";
  return new MixedResponseFit({
    method: "mixedResponseFpca",
    ...{ structure, draws, level, seed, diagnostics, dic, effects, curves, unmatched },
    ids: sample.ids,
    tuning: { components: chosen ?? { value: used, rule } },
    warnings: [
      ...warnings,
      ...menu.warnings,
      ...(size !== undefined && used < size ? [fewerWarning(size, used)] : []),
      ...(chosen ? boundaryWarnings("components", chosen, "largest") : []),
      ...mixingWarnings(diagnostics),
    ],
  });
}

interface BasisMenu {
  /** One size, sizes to choose from, or none if the basis knows its own. */
  readonly sizes: number | ArrayLike<number> | undefined;
  readonly warnings: Warning[];
  at(size: number | undefined): Bases;
}

function basisMenu(
  responses: readonly Response[],
  sample: Sample,
  options: MixedResponseOptions,
): BasisMenu {
  const { components, covariance, joint = true } = options;
  // Under a diagonal Σ, only shared scores can link the responses.
  const { basis = covariance === "diagonal" ? "multivariate" : "fpca" } = options;
  if (typeof basis === "function") {
    if (components !== undefined)
      throw invalidOption("components does not apply to a basis of your own.");
    const bases = givenBases(responses, basis);
    return { sizes: undefined, warnings: [], at: () => bases };
  }
  if (typeof basis !== "string") throw invalidOption("basis must be a name or a function.");
  if (basis !== "fpca" && basis !== "multivariate") {
    const at = (size = 1): Bases => ({
      tables: responses.map(({ grid }) => familyTable(basis, grid, size)),
      shared: false,
    });
    const most = Math.max(...responses.map(({ grid }) => grid.length));
    const usual = USUAL_SIZES.map((size) => Math.min(size, most));
    return { sizes: components ?? usual, warnings: [], at };
  }
  const smoothed = responses.map((response, p) => smoothResponse(response, sample, p, options));
  const shared = joint && basis === "multivariate";
  const groups = shared ? [smoothed] : smoothed.map((response) => [response]);
  const pairs = groups.map((group) => latentComponents(group, latentSurface(group)));
  const at = (size?: number): Bases => ({
    tables: groups.flatMap((group, k) => splitByResponse(group, loadings(pairs[k], size, options))),
    shared,
  });
  return { sizes: components, warnings: smoothed.flatMap(({ warnings }) => warnings), at };
}

/** √λ·φ, on which the scores have about unit variance. */
function loadings(
  pairs: Eigenpairs,
  components: number | undefined,
  { explained }: MixedResponseOptions,
): Matrix {
  const {
    eigenvalues,
    eigenfunctions: { rows, cols, data },
  } = pairs;
  const count = chooseComponents(eigenvalues, { components, explained }).components.value;
  return buildMatrix(rows, count, (g, k) => Math.sqrt(eigenvalues[k]) * data[g * cols + k]);
}

function fewerWarning(asked: number, used: number): Warning {
  const message = `Asked for ${asked} components, but the data support only ${used}.`;
  return { code: "FEWER_COMPONENTS", message };
}
