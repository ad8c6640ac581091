export { pairSums } from "./pair-sums";
