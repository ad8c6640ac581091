export { nestedScores, nestedScratch, squareEach } from "./elimination";
export { leftOutErrors } from "./left-out";
export { clipEach, clipScratch, pairMoments } from "./pair-moments";
export { oneWayVariances, sweepEffects } from "./random-effects";
export { subjectProducts } from "./subject-products";
export { visitProducts } from "./visit-products";
export { centreVisits, centreWithinSubjects, placeRows, surveyCurves } from "./visits";
