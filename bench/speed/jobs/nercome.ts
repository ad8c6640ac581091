import { range } from "../../../src/data/arrays.js";
import { nercome, rowOf } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { autoregressiveRows } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, type Row, timed } from "../measure.js";

export default function benchmark(): Row[] {
  const x = autoregressiveRows(200, 500);
  const random = new Random();
  const permutations = range(50).map(() => random.shuffle(range(200)));
  const sizes = [28, 40, 80, 120, 160, 165, 179];
  const options = { center: false, rowOrders: permutations, candidates: { splitSize: sizes } };
  const ours = timed(() => rowOf(nercome(x, options).covariance, 0));
  const theirs = runPeer("nercome.py", { x, permutations, sizes });
  const job = "NERCOME, 50 splits at 7 sizes, n = 200, p = 500";
  return [compare({ job, ours, theirs, tolerance: 1e-9, target: 10 })];
}
