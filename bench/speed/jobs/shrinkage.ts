import { logGrid } from "../../../src/data/arrays.js";
import { cernn, ledoitWolf, logMe, rowOf } from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  return [cernnSearch(), largeLedoitWolf(), ...smallLedoitWolf(), logMeSearch()];
}

function cernnSearch(): Row {
  const x = autoregressiveRows(200, 200);
  const candidates = logGrid(0.1, 1e4, 100);
  const options = { candidates, folds: 10, foldOrder: "contiguous" } as const;
  const ours = timed(() => rowOf(cernn(x, options).covariance, 0));
  const theirs = runPeer("cernn.R", { x, candidates, lambda: cernn(x, options).lambda });
  const job = "CERNN, 10-fold CV, 100 candidates, n = p = 200";
  return compare({ job, ours, theirs, tolerance: 1e-7, target: 3 });
}

function largeLedoitWolf(): Row {
  const x = autoregressiveRows(2000, 500);
  const ours = timed(() => rowOf(ledoitWolf(x).covariance, 0));
  const theirs = runPeer("ledoit_wolf.py", { x });
  const job = "Ledoit–Wolf without the precision matrix, 2000 × 500";
  return compare({ job, ours, theirs, tolerance: 1e-10, target: 1.5 });
}

function smallLedoitWolf(): Row[] {
  const x = autoregressiveRows(60, 20);
  const [b, repeats] = [rowOf(x, 0), 1000];
  const ours = timed(() => {
    for (let i = 1; i < repeats; i++) ledoitWolf(x).solve(b);
    return ledoitWolf(x).solve(b);
  });
  return [true, false].map((byDefault) => {
    const theirs = runPeer("ledoit_wolf.py", { x, b, repeats, byDefault });
    const route = byDefault ? "with its defaults" : "without its precision matrix";
    const job = `Ledoit–Wolf and a solve, 60 × 20, 1,000 times; the peer ${route}`;
    return compare({ job, ours, theirs, tolerance: 1e-10, target: byDefault ? 10 : undefined });
  });
}

function logMeSearch(): Row {
  const [x, validation] = [autoregressiveRows(200, 100), autoregressiveRows(200, 100, 2)];
  const candidates = logGrid(0.01, 1000, 50);
  const options = { candidates, validation, center: false, rescale: false };
  const ours = timed(() => rowOf(logMe(x, options).covariance, 0));
  const theirs = runPeer("log_me.py", { x, validation, candidates });
  const job = "Log-ME, 50 candidates on a validation set, n = 200, p = 100";
  return compare({ job, ours, theirs, tolerance: 1e-7, target: 100 });
}
