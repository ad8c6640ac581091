import type { Method } from "./method.js";

export const nestedMethods: readonly Method[] = [];
