export { sumDeviations } from "./mean";
export { scaleAndSquare, subtractMean } from "./prepare";
