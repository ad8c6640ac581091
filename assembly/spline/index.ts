export { bandForms, bandQuadratic, invertBand } from "./band";
export { splineDesign } from "./design";
export { addGroupProducts, groupSumsLength } from "./groups";
export { addSplineGram, evaluateSplines, projectCurves } from "./products";
