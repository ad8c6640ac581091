export {
  addMatrix,
  asymmetry,
  clearMatrix,
  columnDots,
  copyColumns,
  copyRows,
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
export { addMatrixVector, addSymmetricVector, addVectorMatrix } from "./matvec";
export { repeatMicrokernel } from "./microkernel";
export { addProduct, addScatter, packingScratch, usePackingArea } from "./product";
export { norm } from "./vector";
