import type { Block } from "../../../bindings/block.js";
import { copyInto, orientRows, scaleRows, transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { isRecord } from "../../data/arrays.js";
import { readColumnTimes } from "../../data/curves.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { countVisits, requireTwoLevels } from "../../data/nested.js";
import { checkOptions } from "../../data/options.js";
import { eachLevel, reportComponents, requireComponents } from "../components.js";
import type { Levels } from "../scores.js";
import { termsOf, termValues } from "../terms.js";
import {
  changesWithinSubjects,
  readVisitTable,
  type VisitTable,
  type VisitTableInput,
} from "../visit-table.js";
import { decompose, type ReducedLevel } from "./components.js";
import { HdLfpcaFit, variablesOf } from "./fit.js";
import { type ImageInput, Images } from "./images.js";
import { momentDesign } from "./moments.js";
import { type HdLfpcaOptions, hdLfpcaOptions } from "./options.js";
import { type Reduction, reduce } from "./reduction.js";
import { imageScores } from "./scores.js";
import { smoothedReduction } from "./smoothing.js";

/**
 * Longitudinal principal components of images or other long vectors (Zipunnikov, Greven, Shou, Caffo,
 * Reich and Crainiceanu, 2014): how subjects differ at baseline, how they change with time, and how
 * their visits fluctuate. The data are read twice, and no voxel × voxel matrix is formed.
 *
 * @example
 * const fit = hdLfpca({ id, visitTime, y }); // an image in each row of y
 * const large = hdLfpca({ id, visitTime, slices: () => readSlices() });
 */
export function hdLfpca(
  data: ImageInput | VisitTableInput,
  options: HdLfpcaOptions = {},
): HdLfpcaFit {
  checkOptions("hdLfpca", hdLfpcaOptions, options);
  const { slope = true, noiseVariance: noise = "lowRank" } = options;
  checkTogether(data, options);
  const table = readVisitTable(data);
  const images = new Images(table, (data as { slices?: unknown }).slices);
  requireTwoLevels(countVisits(table));
  if (slope) requireSpread(table);

  // 1. The standardised terms Z, and the weights of the regression of products on them.
  const variables = variablesOf(table, slope);
  const terms = termsOf(variables);
  const design = momentDesign(table, terms, termValues(terms, variables, images.count));

  return withWorkspace((workspace) => {
    // 2. First pass: the mean, and a few coordinates for each image.
    const reduction =
      noise === "smooth"
        ? smoothedReduction(workspace, images, design, gridOf(table, images), options)
        : reduce(workspace, images, design, options);
    const [grid, { unit }] = [gridOf(table, images), images];
    const inUnits = (variance: number): number => variance * unit * unit;
    // 3. Kˣ and Kᵂ in those coordinates, their eigenpairs, and σ².
    const known = typeof noise === "number" ? noise / unit / unit : undefined;
    const model = decompose(workspace, design, reduction, { voxels: grid.length, known }, options);
    const spectra = eachLevel((name) => ({
      eigenvalues: model[name].eigenvalues.map(inUnits),
      variance: inUnits(model[name].variance),
    }));
    requireComponents(spectra);
    // 4. Second pass: the eigenimages that are kept.
    const { directions, eigenimages } = expandLevels(workspace, reduction, model, terms.length);
    // 5. The scores, which need the coordinates alone.
    const scores = imageScores(
      model,
      design,
      symmetricProduct(workspace, directions, directions.T),
      product(workspace, reduction.coordinates, directions.T),
    );

    const { tuning, warnings } = reportComponents(model);
    return new HdLfpcaFit({
      method: "hdLfpca",
      grid,
      mean: images.mean as Float64Array,
      terms,
      slope,
      ...eachLevel((name) => ({
        ...spectra[name],
        eigenfunctions: eigenimages[name],
        scores: { ...scores[name], data: scores[name].data.map((score) => score * unit) },
      })),
      noiseVariance: inUnits(model.noiseVariance),
      nesting: table,
      termValues: design.z,
      tuning: { ...reduction.tuning, ...tuning },
      warnings: [
        ...table.warnings,
        ...design.warnings,
        ...(reduction.warnings ?? []),
        ...warnings,
        ...model.warnings,
      ],
    });
  });
}

function checkTogether(data: unknown, options: HdLfpcaOptions): void {
  if (isRecord(data) && data.batches !== undefined) {
    throw invalidInput(
      "hdLfpca needs every image at once for some of the voxels: give { id, visitTime, slices }, not batches.",
    );
  }
  const isSmooth = options.noiseVariance === "smooth";
  const foreign = isSmooth ? (["rank", "passes"] as const) : (["knots", "lambda"] as const);
  const odd = foreign.find((name) => options[name] !== undefined);
  if (odd)
    throw invalidOption(
      `${odd} ${isSmooth ? "does not go with" : "is only for"} noiseVariance "smooth".`,
    );
}

function gridOf({ t }: VisitTable, images: Images): Float64Array {
  if (images.countVoxels() > 1) return readColumnTimes(t, images.countVoxels()).slice();
  throw insufficientData("Each image has one voxel, so there are no components to find.");
}

function requireSpread(table: VisitTable): void {
  if (!table.times || changesWithinSubjects(table, table.times)) return;
  throw insufficientData(
    "The visit times have no spread within any subject, so there is no change to estimate. " +
      "Check visitTime, or set slope: false.",
  );
}

/** The eigenimages as columns, and the same directions in coordinates, both under the sign rule. */
function expandLevels(
  workspace: Workspace,
  reduction: Reduction,
  levels: Levels<ReducedLevel>,
  terms: number,
): { directions: Block; eigenimages: Levels<Matrix> } {
  const counts = eachLevel((name) => levels[name].eigenvalues.length);
  const split = counts.between * terms;
  // A stacked vector is `terms` rows, end to end.
  const stacked = (rows: Block): Levels<Block> => ({
    between: rows.reshape(counts.between, terms * rows.cols),
    within: rows.rowRange(split, rows.rows),
  });
  const directions = workspace.matrix(split + counts.within, reduction.coordinates.cols);
  const reduced = stacked(directions);
  eachLevel((name) => copyInto(reduced[name], levels[name].vectors));
  const eigenimages = withWorkspace((scope) => {
    const expanded = stacked(reduction.expand(scope, directions));
    return eachLevel((name) => {
      const signs = scope.vector(counts[name]);
      orientRows(expanded[name], signs);
      scaleRows(reduced[name], signs.toArray());
      return transposed(scope, expanded[name]).toMatrix();
    });
  });
  return { directions, eigenimages };
}
