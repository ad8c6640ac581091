export { fft, unitRoots } from "./fft";
export { convolveLattice, latticeScratch, transformPlane } from "./lattice";
export { convolveSeries, seriesScratch } from "./series";
