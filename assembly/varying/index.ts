export { localFits, localFitsScratch } from "./local";
export { applyNormal, normalScratch, rowKronecker } from "./normal";
export { splitPenalties, splittingScratch } from "./splitting";
