export {
  addColumnDots,
  addMatrix,
  asymmetry,
  clearMatrix,
  copyColumns,
  copyRows,
  innerProduct,
  largestEntry,
  mirrorLower,
  multiplyEntries,
  normalize,
  orientRows,
  rowDots,
  scaleMatrix,
  setIdentity,
  transpose,
} from "./matrix";
export { addMatrixVector, addVectorMatrix } from "./matvec";
export { repeatMicrokernel } from "./microkernel";
export {
  addProduct,
  addProductRows,
  addScatter,
  addScatterRows,
  packingScratch,
  usePackingArea,
} from "./product";
export { addSymmetricVector, symmetricShare, symmetricVectorScratch } from "./symmetric";
export { norm } from "./vector";
