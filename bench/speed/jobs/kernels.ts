import { repeatMicrokernel } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { formatNumber, formatPercent } from "../../../src/data/text.js";
import { covariance, eigh, multiply, rowOf, toRows } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { autoregressiveRows, standardNormal } from "../../designs.js";
import { importPeer, runPeer } from "../../peers/run.js";
import { type Comparison, compare, type Row, timed } from "../measure.js";

interface MlMatrixLibrary {
  Matrix: new (rows: number[][]) => object;
  EigenvalueDecomposition: new (matrix: object, options: object) => { realEigenvalues: number[] };
  covariance(matrix: object): { getRow(i: number): number[] };
}

interface NumpyTsLibrary {
  array(rows: number[][]): object;
  cov(rows: object, other: undefined, rowsAreVariables: boolean): { data: Float64Array };
}

/** Times a JavaScript peer on input that `prepare` has already put in the peer's own type. */
async function timePeer<Library>(
  name: string,
  prepare: (library: Library) => () => ArrayLike<number>,
): Promise<Comparison["theirs"]> {
  const found = await importPeer<Library>(name);
  if (!found) return undefined;
  const { seconds, result } = timed(prepare(found.library));
  return { peer: found.peer, seconds, answer: result };
}

function productRows(): Row[] {
  const random = new Random();
  const [a, b] = [standardNormal(random, 1000, 1000), standardNormal(random, 1000, 1000)];
  const ceiling = withWorkspace((workspace) => {
    const sliver = () => workspace.matrixFrom(standardNormal(random, 256, 4));
    const [left, right, tile] = [sliver(), sliver(), workspace.zeros(4, 4)];
    const { seconds, result: flops } = timed(() => repeatMicrokernel(250_000, left, right, tile));
    return flops / seconds / 1e9;
  });
  const ours = timed(() => rowOf(multiply(a, b), 0));
  const rate = 2 / ours.seconds;
  const job = "Matrix product, 1000³";
  return [
    {
      job,
      seconds: ours.seconds,
      against: `micro-kernel in cache: ${formatNumber(ceiling, 3)} GFLOP/s`,
      result: `${formatNumber(rate, 3)} GFLOP/s, ${formatPercent(rate / ceiling)}`,
      target: "≥ 90%",
      met: rate >= 0.9 * ceiling,
    },
    compare({
      job,
      ours,
      theirs: runPeer("numpy_kernels.py", { job: "product", a, b }),
      tolerance: 1e-12,
    }),
  ];
}

async function covarianceRows(): Promise<Row[]> {
  const a = autoregressiveRows(5000, 500);
  const common = {
    job: "Covariance, 5000 × 500",
    ours: timed(() => rowOf(covariance(a).covariance, 0)),
    tolerance: 1e-12,
  };
  const numpy = runPeer("numpy_kernels.py", { job: "covariance", a });
  const numpyTs = await timePeer<NumpyTsLibrary>("numpy-ts", (np) => {
    const rows = np.array(toRows(a));
    return () => np.cov(rows, undefined, false).data.slice(0, a.cols);
  });
  const mlMatrix = await timePeer<MlMatrixLibrary>("ml-matrix", (ml) => {
    const rows = new ml.Matrix(toRows(a));
    return () => ml.covariance(rows).getRow(0);
  });
  return [
    compare({ ...common, theirs: numpyTs, target: 3 }),
    compare({ ...common, theirs: mlMatrix, target: 20 }),
    compare({ ...common, theirs: numpy, target: 1 / 3.5 }),
  ];
}

async function eighRows(): Promise<Row[]> {
  const a = covariance(autoregressiveRows(2000, 1000)).covariance;
  const common = {
    job: "`eigh`, 1000, with vectors",
    ours: timed(() => eigh(a).values),
    tolerance: 1e-12,
  };
  const numpy = runPeer("numpy_kernels.py", { job: "eigh", a });
  const mlMatrix = await timePeer<MlMatrixLibrary>("ml-matrix", (ml) => {
    const matrix = new ml.Matrix(toRows(a));
    return () =>
      new ml.EigenvalueDecomposition(matrix, {
        assumeSymmetric: true,
      }).realEigenvalues.toReversed();
  });
  return [
    compare({ ...common, theirs: mlMatrix, target: 20 }),
    compare({ ...common, theirs: numpy, target: 1 / 2 }),
  ];
}

function smallEighRow(size: number): Row {
  const a = covariance(autoregressiveRows(2 * size, size)).covariance;
  return compare({
    job: `\`eigh\`, ${size}, with vectors`,
    ours: timed(() => eigh(a).values),
    theirs: runPeer("numpy_kernels.py", { job: "eigh", a }),
    tolerance: 1e-12,
    target: 1 / 2,
  });
}

export default async function benchmark(): Promise<Row[]> {
  return [
    ...productRows(),
    ...(await covarianceRows()),
    ...[50, 200].map(smallEighRow),
    ...(await eighRows()),
  ];
}
