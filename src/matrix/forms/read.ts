import type { Saved } from "../../data/saved.js";
import { DenseForm } from "./dense.js";
import type { CovarianceForm } from "./form.js";
import { LowRankForm } from "./low-rank.js";
import { ScaledForm } from "./scaled.js";
import { SpectralForm } from "./spectral.js";

const PLAIN_TYPES = ["dense", "spectral", "lowRank"] as const;

export function readForm(saved: Saved, p: number): CovarianceForm {
  if (saved.field("type").text() !== "scaled") return readPlainForm(saved, p);
  return new ScaledForm(readPlainForm(saved.field("inner"), p), saved.field("scales").vector(p, 0));
}

function readPlainForm(saved: Saved, p: number): CovarianceForm {
  const type = saved.field("type").choice(PLAIN_TYPES);
  if (type === "dense") return new DenseForm(saved.field("matrix").matrix(p, p));
  const floor = saved.field("floor").number(0);
  if (type === "lowRank") {
    const rows = saved.field("factors").field("rows").count(1);
    return new LowRankForm(saved.field("factors").matrix(rows, p), floor);
  }
  const rank = saved.field("vectors").field("rows").count(0, p);
  const vectors = saved.field("vectors").matrix(rank, p);
  return new SpectralForm(saved.field("values").vector(rank, 0), vectors, floor);
}
