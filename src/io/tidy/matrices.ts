// The tables of covariance matrices, and of backtests.
import type { BacktestFit } from "../../applications/portfolio/backtest-fit.js";
import { range, sum } from "../../data/arrays.js";
import { BlockCorrelationFit } from "../../matrix/block-correlation/fit.js";
import type { CovarianceFit } from "../../matrix/covariance-fit.js";
import { GraphicalLassoFit } from "../../matrix/graphical-lasso/graphical-lasso.js";
import { SelectedCovarianceFit } from "../../matrix/selection/fit.js";
import type { Description, TidyTable, Value } from "../types.js";
import {
  columnFields,
  crossTable,
  type Fields,
  fromOne,
  recordTable,
  spectrumTable,
  tableOf,
} from "./table.js";

export function covarianceTables(fit: CovarianceFit): TidyTable[] {
  const { p, eigenvalues } = fit;
  const variable = fit.columnNames ?? range(p).map(fromOne);
  const own = fit instanceof SelectedCovarianceFit ? fit.best : fit;
  const total = sum(eigenvalues);
  const entry =
    (name: "covariance" | "correlation" | "precision") =>
    (k: number): number =>
      fit[name].data[k];
  return [
    tableOf("variables", p, {
      variable,
      mean: fit.mean,
      variance: fit.variances,
      ...(own instanceof BlockCorrelationFit && {
        block: Array.from(own.labels, (block) => own.blockNames[block]),
      }),
    }),
    crossTable("covariance", [p, { variable1: variable }], [p, { variable2: variable }], {
      covariance: entry("covariance"),
      correlation: entry("correlation"),
      ...(!fit.isSingular && { precision: entry("precision") }),
    }),
    spectrumTable(
      eigenvalues,
      eigenvalues.map((value) => value / total),
    ),
    tableOf("eigenvectors", p, {
      variable,
      ...columnFields(
        (k) => `pc${k + 1}`,
        p,
        () => fit.eigenvectors,
      ),
    }),
    ...(own instanceof GraphicalLassoFit ? [edgeTable(own, variable)] : []),
    ...(fit instanceof SelectedCovarianceFit ? [recordTable("comparison", fit.comparison)] : []),
  ];
}

function edgeTable(fit: GraphicalLassoFit, variable: readonly Value[]): TidyTable {
  const { edges, p } = fit;
  const { data } = fit.partialCorrelation;
  return tableOf("edges", edges.length, {
    variable1: edges.map(([i]) => variable[i]),
    variable2: edges.map(([, j]) => variable[j]),
    partial_correlation: edges.map(([i, j]) => data[i * p + j]),
  });
}

export function backtestTables(
  { holdings, returns, wealth }: BacktestFit,
  description?: Description,
): TidyTable[] {
  const labels = description?.rowLabels;
  const when = (rows: number[]): [number, Fields] => [
    rows.length,
    { row: rows.map(fromOne), ...(labels && { label: rows.map((row) => labels[row]) }) },
  ];
  const assets = holdings[0].weights.length;
  const asset = description?.chosen.columns ?? range(assets).map(fromOne);
  const [count, held] = when(
    holdings.flatMap((holding) => range(holding.returns.length).map((k) => holding.start + k)),
  );
  const trades = when(holdings.map(({ start }) => start));
  return [
    tableOf("wealth", count, { ...held, return: returns, wealth }),
    crossTable("weights", trades, [assets, { asset }], {
      weight: holdings.flatMap(({ weights }) => [...weights]),
    }),
    tableOf("holdings", holdings.length, {
      ...trades[1],
      turnover: holdings.map(({ turnover }) => turnover),
      total_return: holdings.map(({ totalReturn }) => totalReturn),
    }),
  ];
}
