export { besselK, matern } from "./matern";
