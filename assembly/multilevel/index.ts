export { nestedScores, nestedScratch, squareEach } from "./elimination";
export { leftOutErrors } from "./left-out";
export { visitProducts } from "./visit-products";
export { addObserved, addSquares, centreWithinSubjects } from "./visits";
