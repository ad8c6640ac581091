import single, { prepare } from "./spatialMultilevel.js";

export default {
  ...single,
  prepare: (data) => ({ ...prepare(data), y2: data.y.map((y, j) => y / 2 + Math.sin(j * j)) }),
  options: { smoothness: 0.5 },
  exempt: { ...single.exempt, scale: "each response has its own scale, which its own tests cover" },
};
