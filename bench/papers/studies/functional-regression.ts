import { range } from "../../../src/data/arrays.js";
import { type FunctionalRegressionOptions, functionalRegression } from "../../../src/index.js";
import { biliaryCirrhosisCurves } from "../../pbc.js";
import { predictionError, regressionCurves } from "../../regression-designs.js";
import { type Finding, median, type Study } from "../study.js";

const RUNS = 500;
const TABLE = [
  { name: "sparse, normal", points: [3, 5], mixture: false, published: [0.0083, 0.0193] },
  { name: "sparse, mixture", points: [3, 5], mixture: true, published: [0.0081, 0.0204] },
  { name: "non-sparse, normal", points: [20, 30], mixture: false, published: [0.0057, 0.0078] },
  { name: "non-sparse, mixture", points: [20, 30], mixture: true, published: [0.0062, 0.0079] },
] as const;

function simulation({ name, published, ...design }: (typeof TABLE)[number]): Finding[] {
  const errors = range(RUNS).map((seed) => {
    const { x, y, fresh, freshScores } = regressionCurves({ subjects: 100, ...design, seed });
    const fit = functionalRegression({ curves: { x, y } }, { components: 2 });
    return (["conditional", "integration"] as const).map((scores) =>
      predictionError(fit.predict({ curves: { x: fresh } }, { scores }), freshScores),
    );
  });
  const [ce, integration] = [0, 1].map((k) => median(errors.map((run) => run[k])));
  return [
    { quantity: `Table 1, ${name}, median RMSPE, CE`, published: String(published[0]), ...ce },
    { quantity: "The same, IN", published: String(published[1]), ...integration },
    {
      quantity: "CE over IN",
      published: (published[0] / published[1]).toFixed(2),
      ours: ce.ours / integration.ours,
    },
  ];
}

function biliaryCirrhosis(): Finding[] {
  const curves = biliaryCirrhosisCurves();
  if (!curves)
    return [{ quantity: "PBC data (needs R's survival package)", published: "", ours: Number.NaN }];
  const settings: Record<string, FunctionalRegressionOptions> = {
    "K = M = 2": { components: 2 },
    "K = M = 2, bandwidths by cross-validation": {
      components: 2,
      bandwidth: { predictor: "cv", response: "cv", cross: "cv" },
    },
    "every default": {},
  };
  return Object.entries(settings).flatMap(([name, options]) => {
    const { global, integrated } = functionalRegression({ curves }, options).association;
    return [
      { quantity: `PBC, ${name}, R²`, published: "0.37", ours: global },
      { quantity: "The same, integrated R²", published: "0.36", ours: integrated },
    ];
  });
}

const study: Study = {
  title: "Functional linear regression (Yao, Müller and Wang, 2005)",
  notes:
    "100 subjects, 500 runs, two components a side. CE and IN are conditional and integration scores. The published errors " +
    "are ceilings: in the design as printed, predicting the mean for everyone already scores about 0.005. For PBC (albumin to " +
    "prothrombin time, 137 patients) the paper gives no kernel or bandwidths; its R² lies between ours at the default " +
    "bandwidths and at cross-validated ones. Its BLSA data are not public.",
  run: () => [...TABLE.flatMap(simulation), ...biliaryCirrhosis()],
};

export default study;
