export { normalizeLogRows, sumColumnsByGroup } from "./groups";
export { assignToCentres, moveCentres } from "./k-means";
