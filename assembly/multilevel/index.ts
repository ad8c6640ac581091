export { nestedScores, nestedScratch, squareEach } from "./elimination";
export { visitProducts } from "./visit-products";
