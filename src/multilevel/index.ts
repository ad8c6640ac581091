export type { Level } from "./level.js";
export { MultilevelFit, type MultilevelScores } from "./multilevel-fit.js";
export type { LevelPrediction, MultilevelPrediction, Visits } from "./prediction.js";
