import cofa from "./cofa.js";

export default {
  ...cofa,
  design: { points: 16 },
  options: { candidates: 5 },
  flags: ["--candidates", "5"],
};
