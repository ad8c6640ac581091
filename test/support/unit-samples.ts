// Samples of spatially correlated units that several test files fit.
import { crypts, pairedCrypts, unitCurves } from "../../bench/unit-designs.js";

export const short = { ...crypts(), length: 2000 };
export const small = unitCurves(short, { subjects: 5, units: 7, points: 8 }).data;
export const pairedSmall = unitCurves(
  { ...pairedCrypts, length: 3 },
  { subjects: 4, units: 6, points: 6 },
).data;
export const POLYNOMIAL = { mean: "polynomial", degree: 1 };
export const codes = (fit) => fit.warnings.map(({ code }) => code);
export const withValues = (y, change) => ({
  ...y,
  data: y.data.map((value, k) => change(value, Math.floor(k / y.cols), k % y.cols)),
});
