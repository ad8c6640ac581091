import { range } from "../../../src/data/arrays.js";
import { pace } from "../../../src/index.js";
import { sparseCurves } from "../../designs.js";
import { biliaryCirrhosisCurves } from "../../pbc.js";
import { paceModel as model } from "../curve-designs.js";
import { type Finding, median, type Study } from "../study.js";

function simulation(): Finding[] {
  const fits = range(500).map((seed) =>
    pace(sparseCurves({ subjects: 100, points: [3, 5], model, seed }), { components: 2 }),
  );
  return [
    {
      quantity: "Simulation, median λ₁ (true 2)",
      published: "1.83 (ours)",
      ...median(fits.map((fit) => fit.eigenvalues[0])),
    },
    {
      quantity: "Simulation, median λ₂ (true 1)",
      published: "0.83 (ours)",
      ...median(fits.map((fit) => fit.eigenvalues[1])),
    },
    {
      quantity: "Simulation, median σ² (true 0.25)",
      published: "0.267 (ours)",
      ...median(fits.map((fit) => fit.noiseVariance)),
    },
  ];
}

function biliaryCirrhosis(): Finding[] {
  const pbc = biliaryCirrhosisCurves();
  if (!pbc)
    return [{ quantity: "PBC data (needs R's survival package)", published: "", ours: Number.NaN }];
  const [albumin, prothrombin] = [pace(pbc.albumin), pace(pbc.prothrombin)];
  const compat = pace(pbc.albumin, { compat: "fdapace" });
  const rows: [string, string, number][] = [
    ["Figure 2, albumin, share of component 1", "0.87", albumin.explained[0]],
    ["Figure 2, albumin, share of component 2", "0.08", albumin.explained[1]],
    ["Figure 2, prothrombin, share of component 1", "0.54", prothrombin.explained[0]],
    ["Figure 2, prothrombin, share of component 2", "0.33", prothrombin.explained[1]],
    ["Albumin, λ₁", "289.0989 (ours)", albumin.eigenvalues[0]],
    ["Albumin, σ²", "0.0782987 (ours)", albumin.noiseVariance],
    ["Albumin with `compat`, components", "4 (fdapace)", compat.eigenvalues.length],
    ["Albumin with `compat`, λ₁", "291.4711 (fdapace)", compat.eigenvalues[0]],
    ["Albumin with `compat`, λ₄", "3.279700 (fdapace)", compat.eigenvalues[3]],
    ["Albumin with `compat`, σ²", "0.07516677 (fdapace)", compat.noiseVariance],
    ["Albumin with `compat`, patient 1, score 1", "−23.68752 (fdapace)", compat.scores.data[0]],
    ["Albumin with `compat`, patient 1, score 4", "−1.101175 (fdapace)", compat.scores.data[3]],
  ];
  return rows.map(([quantity, published, ours]) => ({ quantity, published, ours }));
}

const study: Study = {
  title: "PACE (Yao, Müller and Wang, 2005)",
  notes:
    "The paper's only simulation table concerns regression, so its design (100 subjects, 3 to 5 points, 500 runs) is set " +
    "against a separate prototype. The PBC data are the Mayo Clinic's 137 patients, from R's survival package. The paper " +
    "gives no kernel or bandwidths, so its shares can be matched only roughly; these are at the defaults.",
  run: () => [...simulation(), ...biliaryCirrhosis()],
};

export default study;
