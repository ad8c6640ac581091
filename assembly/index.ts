// The module's exports, by subject. Kernels take addresses, sizes and scratch, and never allocate;
// the size of a kernel's scratch, in doubles, is given by the `…Scratch` function beside it.
export * from "./blas/index";
export * from "./cluster/index";
export { interpolateRows } from "./core/interpolate";
export { sortScratch, sortWithOrder } from "./core/sort";
export * from "./decompose/index";
export * from "./longitudinal/index";
export * from "./masked/index";
export { sumDeviations } from "./moments/mean";
export * from "./multilevel/index";
export * from "./optimize/index";
export * from "./rkhs/index";
export * from "./scores/index";
export * from "./shrink/index";
export * from "./smooth/index";
export * from "./special/index";
export * from "./spline/index";
export * from "./survival/index";
