import { CovariaError } from "../../data/errors.js";
import { readFitParts } from "../../data/fit.js";
import { readUnmatched } from "../../data/joint.js";
import { damaged, type Saved } from "../../data/saved.js";
import { DrawLayout } from "./draws.js";
import { MixedResponseFit } from "./fit.js";
import type { ResponseBases, Structure } from "./structure.js";
import type { SubjectCurves } from "./subjects.js";
import type { Scaled } from "./variables.js";

export function reviveMixedResponse(saved: Saved): MixedResponseFit {
  const structure = readStructure(saved.field("structure"));
  const { random, width } = new DrawLayout(structure);
  const ids = saved.field("ids").list((id) => id.label());
  const [draws, level] = [
    saved.field("draws").matrix(undefined, width),
    saved.field("level").number(),
  ];
  if (draws.rows === 0 || ids.length === 0) throw damaged("it has no draws, or no subjects");
  if (!(level > 0 && level < 1)) saved.field("level").fail("between 0 and 1");
  const diagnostics = saved.field("diagnostics").list((each) => ({
    quantity: each.field("quantity").text(),
    mean: each.field("mean").number(),
    rHat: each.field("rHat").anyNumber(),
    effectiveSize: each.field("effectiveSize").number(0),
  }));
  if (diagnostics.length === 0) throw damaged("it has no diagnostics");
  const dic = (name: string): number => saved.field("dic").field(name).number();
  const parts = {
    ...readFitParts(saved),
    structure,
    draws,
    level,
    seed: saved.field("seed").count(0, 0xffffffff),
    diagnostics,
    dic: {
      value: dic("value"),
      meanDeviance: dic("meanDeviance"),
      effectiveParameters: dic("effectiveParameters"),
    },
    effects: saved.field("effects").matrix(ids.length, random),
    curves: saved
      .field("curves")
      .list((each) => readSubjectCurves(each, ids.length), structure.responses.length),
    unmatched: readUnmatched(saved),
    ids,
  };
  try {
    return new MixedResponseFit(parts);
  } catch (error) {
    throw error instanceof CovariaError ? damaged("its draws and bases give no covariance") : error;
  }
}

export function readStructure(saved: Saved): Structure {
  let random: number | undefined;
  const responses = saved.field("responses").list((response): ResponseBases => {
    const grid = response.field("grid").grid();
    const basis = response.field("basis").matrix(grid.length, random);
    random = basis.cols;
    const meanBasis = response.field("meanBasis").matrix(grid.length);
    return {
      ...readScaled(response),
      binary: response.field("binary").boolean(),
      grid,
      basis,
      meanBasis,
    };
  });
  if (!random) throw damaged("it has no response with a basis");
  const covariates = saved.field("covariates").list((covariate) => ({
    ...readScaled(covariate),
    varying: covariate.field("varying").boolean(),
  }));
  return { responses, covariates };
}

function readScaled(saved: Saved): Scaled {
  return {
    name: saved.field("name").text(),
    origin: saved.field("origin").number(),
    unit: saved.field("unit").number(Number.MIN_VALUE),
  };
}

function readSubjectCurves(saved: Saved, subjects: number): SubjectCurves {
  const times = saved.field("times").grid();
  const [estimate, lower, upper] = ["estimate", "lower", "upper"].map((name) =>
    saved.field(name).matrix(subjects, times.length),
  );
  return { times, estimate, lower, upper };
}
