export { besselK, matern } from "./matern";
export { normalProbabilities } from "./normal";
