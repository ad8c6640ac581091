import single, { prepare } from "./spatialMultilevel.js";

const another = (y) =>
  y.data ? { ...y, data: another(y.data) } : y.map((value, j) => value / 2 + Math.sin(j * j));

export default {
  ...single,
  prepare: (data) => ({ ...prepare(data), y2: another(data.y) }),
  options: { smoothness: 0.5 },
  exempt: { ...single.exempt, scale: "each response has its own scale, which its own tests cover" },
};
