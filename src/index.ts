/** @module covaria */

export { type InitOptions, init } from "../bindings/engine.js";
export { type ThreadStatus, useThreads } from "../bindings/threads/use-threads.js";
export * from "./applications/index.js";
export * from "./catalog/index.js";
export * from "./data/index.js";
export * from "./dependent/index.js";
export * from "./functional/index.js";
export * from "./matrix/index.js";
export * from "./multilevel/index.js";
export * from "./multivariate/index.js";
export * from "./numeric/index.js";
export * from "./regression/index.js";
export * from "./smoothing/local/index.js";
export * from "./smoothing/spline/index.js";
