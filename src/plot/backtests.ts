// The plots of a strategy's record.
import * as Plot from "@observablehq/plot";
import type { BacktestFit } from "../applications/portfolio/backtest-fit.js";
import { tabulate } from "../data/arrays.js";
import { formatPercent } from "../data/text.js";
import { parseIsoDate } from "../data/times.js";
import { type Axis, panel } from "./chart.js";
import { line, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY, type Sketch } from "./svg.js";
import { thinned, thinningNote } from "./thin.js";

export function backtestSketches(fit: BacktestFit, setting: Setting): Sketch[] {
  const { size } = setting;
  const wealth = Float64Array.from([1, ...fit.wealth]);
  const [x, rows] = rowAxis(fit.holdings[0].start - 1, wealth.length, setting);
  const note = thinningNote(wealth.length);
  const growth = (): Drawing => {
    const marks = [
      Plot.ruleY([1], { stroke: GREY, strokeWidth: 0.75 }),
      line(...thinned(rows, wealth), { colour: COLOURS[0], thickness: 1.5 }),
    ];
    const caption = ["The value of 1 invested out of sample, after costs.", note];
    return { ...panel({ x, y: { label: "Wealth", nice: true }, marks }, size), caption };
  };
  const drawdown = (): Drawing => {
    let peak = 1;
    const falls = wealth.map((value) => {
      peak = Math.max(peak, value);
      return 100 * (value / peak - 1);
    });
    const [at, y] = thinned(rows, falls);
    const marks = [
      Plot.areaY(y, { x: Array.from(at), y, fill: COLOURS[1], fillOpacity: 0.2 }),
      zeroLine(),
      line(at, y, { colour: COLOURS[1], thickness: 1 }),
    ];
    const caption = [
      `The fall from the last peak, at worst ${formatPercent(fit.maxDrawdown)}.`,
      note,
    ];
    return { ...panel({ x, y: { label: "Drawdown (%)", nice: true }, marks }, size), caption };
  };
  return [
    { name: "wealth", title: "Wealth", draw: growth },
    { name: "drawdown", title: "Drawdown", draw: drawdown },
  ];
}

/** Dates, if the file had them beside the returns; otherwise the rows' numbers. */
function rowAxis(first: number, count: number, { description }: Setting): [Axis, Float64Array] {
  const dates = tabulate(count, (i) => parseIsoDate(description?.rowLabels?.[first + i] ?? ""));
  if (dates.every(Number.isFinite)) return [{ label: "Date", type: "utc" }, dates];
  return [{ label: "Row" }, tabulate(count, (i) => first + i)];
}
