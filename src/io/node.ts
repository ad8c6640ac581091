export { fromPath, writeTables } from "./files.js";
