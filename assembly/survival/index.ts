export { coxScratch, coxTerms } from "./cox";
