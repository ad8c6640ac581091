/** @module covaria/io/node */

export { fromPath, writeTables } from "./files.js";
