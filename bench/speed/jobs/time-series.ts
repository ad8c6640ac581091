import { withWorkspace } from "../../../bindings/workspace.js";
import { readCurves } from "../../../src/data/curves.js";
import { Saved } from "../../../src/data/saved.js";
import { jointScores } from "../../../src/dependent/conditioning.js";
import { serialDependence } from "../../../src/dependent/series/dependence.js";
import { scoreLags, validLags } from "../../../src/dependent/series/spectrum.js";
import { functionalTimeSeries } from "../../../src/index.js";
import { denseInputs, scoreModel } from "../../dependent-designs.js";
import { runPeer } from "../../peers/run.js";
import { movingAverage, simulateSeries } from "../../series-designs.js";
import { compare, growth, memoryRow, type Row, runIsolated, timed } from "../measure.js";

const [SHORT, LONG] = [1826, 18260];

export default function benchmark(): Row[] {
  const process = movingAverage(4);
  const [short, long] = [SHORT, LONG].map(
    (length) => simulateSeries({ process, length, mostPoints: 14 }).data,
  );
  const fits = [short, long].map((data) => timed(() => functionalTimeSeries(data)));
  const banded = [SHORT, LONG].map((length) => runIsolated("time-series", length));

  const fit = fits[0].result;
  const { grid, weights, eigenvalues } = fit;
  const spectrum = {
    lags: new Saved(fit.toJSON()).field("spectrum").field("lags").matrix(),
    rank: grid.length,
  };
  const lags = withWorkspace((scope) =>
    scoreLags(validLags(scope, spectrum, weights), weights, fit),
  );
  const [model, observed] = [scoreModel(fit), readCurves(short)];
  const ours = timed(
    () => jointScores({ model, observed, dependence: serialDependence(SHORT, lags) }).data,
  );
  const count = eigenvalues.length;
  const covariances = lags.data.map(
    (value, k) =>
      value * Math.sqrt(eigenvalues[k % count] * eigenvalues[Math.floor(k / count) % count]),
  );
  const theirs = runPeer("series.py", {
    ...denseInputs(model, observed),
    lags: covariances,
    length: SHORT,
  });
  return [
    compare({
      job: `\`functionalTimeSeries\`, recovery of 1,826 curves from ${observed.t.length} points`,
      ours,
      theirs,
      tolerance: 1e-9,
      target: 30,
    }),
    growth(
      "`functionalTimeSeries`, 18,260 curves, bandwidths by CV",
      fits[0].seconds,
      fits[1].seconds,
      10,
    ),
    growth("The same with bands, in a new process", banded[0].seconds, banded[1].seconds, 10),
    memoryRow("The same with bands", banded[1], 1000),
  ];
}
