export {
  packSymmetric,
  pairHessian,
  spreadQuartic,
  sumOuterProducts,
  unpackSymmetric,
} from "./pairs";
