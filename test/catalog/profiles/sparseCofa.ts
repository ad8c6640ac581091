import cofa from "./cofa.js";

export default { ...cofa, design: { points: 16 }, options: { steps: 5 }, flags: ["--steps", "5"] };
