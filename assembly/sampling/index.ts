export {
  addNormals,
  drawInverseWishart,
  fillTruncatedNormals,
  wishartScratch,
} from "./distributions";
export { generatorSize, prepareGenerator } from "./generator";
export { addEffects, deviance, gibbsScratch, gibbsSweep } from "./gibbs";
export { averageSubject } from "./subject";
export { tallyPositive } from "./summaries";
