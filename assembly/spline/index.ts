export { bandForms, bandQuadratic, expandBand, invertBand } from "./band";
export { splineDesign } from "./design";
export { centreCurves, multiplyCyclicBand, sumGaps } from "./gaps";
export { addGroupProducts, groupSumsLength } from "./groups";
export { addSplineGram, evaluateSplines, projectCurves } from "./products";
export { sandwichRisk } from "./risk";
export { columnSigns } from "./signs";
