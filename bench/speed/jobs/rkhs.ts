import { rkhsCovariance } from "../../../src/index.js";
import { fourierModel, sparseCurves } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { compare, growth, type Row, timed } from "../measure.js";

const POINTS = 5;

function centredCurves(subjects: number): { id: Float64Array; t: Float64Array; y: Float64Array } {
  const model = { ...fourierModel, mean: () => 0 };
  return sparseCurves({ subjects, points: [POINTS, POINTS], model });
}

export default function benchmark(): Row[] {
  const { id, t, y } = centredCurves(200);
  const lambda = 1e-5;
  const options = { lambda, mean: 0, grid: Array.from({ length: 101 }, (_, g) => g / 100) };
  const ours = timed(() => [rkhsCovariance({ id, t, y }, options).objective]);
  const theirs = runPeer("rkhs.py", { t, y, points: POINTS, lambda, objective: ours.result[0] });
  const [small, large] = [2000, 20000].map(centredCurves);
  const [path, smallTime, largeTime] = [
    timed(() => rkhsCovariance({ id, t, y })),
    timed(() => rkhsCovariance(small, options)),
    timed(() => rkhsCovariance(large, options)),
  ].map((run) => run.seconds);
  const job = "RKHS covariance, one λ, 200 subjects × 5 points";
  return [
    compare({ job, ours, theirs, tolerance: 1.01e-6, target: 50 }),
    {
      job: "RKHS covariance, 5-fold CV over 28 values of λ, 200 subjects × 5 points",
      seconds: path,
      against: "",
      result: "",
      target: "",
    },
    growth("RKHS covariance, one λ, 20000 subjects", smallTime, largeTime, 10),
  ];
}
