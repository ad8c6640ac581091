export { conditionalScores, scoreScratch } from "./conditional";
export { integrationScores, integrationScratch } from "./integration";
