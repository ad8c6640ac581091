export { catalog } from "./catalog.js";
export { load } from "./load.js";
export type { InputShape, Method } from "./method.js";
