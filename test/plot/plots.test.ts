import fc from "fast-check";
import { DOMParser } from "linkedom";
import { describe, expect, test } from "vitest";
import { autoregressiveRows, denseCurves, sparseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import { range } from "../../src/data/arrays.js";
import { readCurves } from "../../src/data/curves.js";
import * as covaria from "../../src/index.js";
import { plot, plots, report } from "../../src/plot/index.js";
import { pairCounts } from "../../src/plot/observations.js";
import { outline } from "../../src/plot/thin.js";
import { methodsTaking } from "../catalog/suite.js";
import { jointSample } from "../support/joint.js";

const { backtest, catalog, condreg, covariance, face, ledoitWolf, load, pace } = covaria;
const table = autoregressiveRows(60, 6);
const sparse = sparseCurves({ subjects: 60, points: [3, 7] });
const curveFit = pace(sparse);

const parse = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
const texts = (svg) => [...parse(svg).querySelectorAll("text")].map((node) => node.textContent);
const namesOf = (fit, options?) => plots(fit, options).map(({ name }) => name);
const captionOf = (fit, name, options?) => plots(fit, options).find((f) => f.name === name).caption;

function expectSound(figures) {
  expect(figures.length).toBeGreaterThan(0);
  for (const { name, svg, caption } of figures) {
    // Observable Plot draws a warning sign on a plot that it had doubts about.
    expect(svg + caption, name).not.toMatch(/NaN|undefined|Infinity|⚠|literal/);
    expect(svg, name).toMatch(/^<svg xmlns.*<(path|rect|circle).*<\/svg>$/s);
    expect(svg.length, name).toBeLessThan(300_000);
  }
}

/** The value at a pixel, as a reader finds it from an axis' first and last tick. */
function axisOf(root, side: "x" | "y") {
  const ticks = [...root.querySelectorAll(`[aria-label="${side}-axis tick label"] text`)];
  const [[p0, v0], [p1, v1]] = [ticks[0], ticks.at(-1)].map((tick) => [
    Number(tick.getAttribute("transform").match(/[\d.]+/g)[side === "x" ? 0 : 1]),
    Number(tick.textContent.replaceAll("−", "-")),
  ]);
  return (pixel) => v0 + ((pixel - p0) * (v1 - v0)) / (p1 - p0);
}

describe("which plots apply", () => {
  test.each(catalog.filter(({ columns, input }) => !columns || input === "joint"))(
    "$name has sound plots",
    (method) => {
      const curves = denseCurves(30, 16);
      const nested = {
        ...curves,
        id: range(30).map((i) => i % 10),
        visit: range(30).map((i) => Math.floor(i / 10)),
      };
      const joint = new Map(methodsTaking("joint")).get(method.name);
      const data = joint
        ? (joint.prepare ?? Object)(jointSample(joint))
        : { matrix: table, curves, nested }[method.input];
      expectSound(plots((joint?.run ?? method.fit)(data), { data }));
    },
  );

  test("a semiparametric fit has its curves, its variance and its correlation", () => {
    const figures = plots(covaria.semiparametricCovariance(sparse));
    const names = figures.map(({ name }) => name);
    expect(names.slice(0, 3)).toEqual(["effect-intercept", "variance", "correlation"]);
    expectSound(figures);
  });

  test("a small multiple has at least two labels along its axis", () => {
    const root = parse(plot(curveFit, "fitted", { width: 460 }));
    const axes = [...root.querySelectorAll('[aria-label="x-axis tick label"]')];
    expect(axes.map((axis) => axis.children.length > 1)).toEqual(Array(6).fill(true));
  });

  test("curves, with and without their data", () => {
    const always = ["mean", "eigenfunctions", "modes", "fitted", "scree", "scores"];
    expect(namesOf(curveFit)).toEqual([...always, "covariance", "correlation"]);
    expect(namesOf(curveFit, { data: sparse })).toContain("design");
    expect(namesOf(pace(sparse, { bandwidth: "gcv" }))).toContain("tuning-covarianceBandwidth");
  });

  test("paths, tuning curves and wealth", () => {
    expect(namesOf(condreg(table)).slice(-2)).toEqual(["path", "tuning-kappa"]);
    expect(namesOf(covaria.cernn(table, { lambda: 2 })).at(-1)).toBe("path");
    const returns = { ...table, data: table.data.map((value) => value / 100) };
    const figures = plots(backtest(returns, { window: 20, holding: 5 }));
    expect(figures.map(({ name }) => name)).toEqual(["wealth", "drawdown"]);
    expectSound(figures);
  });

  test("an unknown kind of fit gets a set for each of its levels", () => {
    class NestedFit extends covaria.Fit {
      grid = curveFit.grid;
      mean = curveFit.mean;
      between = { eigenvalues: curveFit.eigenvalues, eigenfunctions: curveFit.eigenfunctions };
      state = () => ({});
      describe = () => [""];
    }
    const fit = new NestedFit({ method: "nested", tuning: {}, warnings: [] });
    expect(namesOf(fit).slice(0, 3)).toEqual(["mean", "between-eigenfunctions", "between-modes"]);
    expectSound(plots(fit));
  });

  test("nested curves, from batches and with an empty level too", () => {
    const { data } = denseNested({ subjects: 8, visits: 2, points: 20 });
    const fit = covaria.mfpca(data);
    expect(namesOf(fit).slice(0, 4)).toEqual([
      "mean",
      "visit-shifts",
      "fitted",
      "between-eigenfunctions",
    ]);
    expect(texts(plot(fit, "fitted", { data, subjects: [5] }))).toEqual(
      expect.arrayContaining(["5, 1", "5, 2"]),
    );
    expect(namesOf(fit, { data: { batches: [data] } })).toEqual(namesOf(fit));
    const y = covaria.toRows(data.y).flatMap((row) => [row, row.map((x) => -x)]);
    const mirrored = covaria.mfpca(
      { id: y.map((_, v) => v >> 1), y },
      { twoWay: false, lambda: 1 },
    );
    expect(mirrored.between.scores.cols).toBe(0);
    expectSound(plots(mirrored).slice(0, 3));
  });

  test("a restored fit gives the same report", () => {
    expect(report(load(JSON.stringify(curveFit)))).toBe(report(curveFit));
  });

  test("mistakes are named", () => {
    expect(() => plot(curveFit, "score")).toFailWith("INVALID_OPTION", /Did you mean "scores"/);
    expect(() => plot(curveFit, "design")).toFailWith("INVALID_OPTION", /option `data`/);
    expect(() => plots(curveFit.toJSON())).toFailWith("INVALID_INPUT", /`load`/);
    expect(() => plots(curveFit, { width: 5 })).toFailWith("INVALID_OPTION", /width/);
    expect(() => plot(curveFit, "fitted", { subjects: ["x"] })).toFailWith("INVALID_OPTION", /"x"/);
  });
});

describe("what is drawn", () => {
  test("the scores can be read back off the axes", () => {
    const root = parse(plot(curveFit, "scores"));
    const [x, y] = [axisOf(root, "x"), axisOf(root, "y")];
    const points = [...root.querySelectorAll("circle")];
    const read = (scale, name) => points.map((point) => scale(Number(point.getAttribute(name))));
    expect(read(x, "cx")).toAgreeWith(covaria.columnOf(curveFit.scores, 0), 1e-3);
    expect(read(y, "cy")).toAgreeWith(covaria.columnOf(curveFit.scores, 1), 1e-3);
  });

  test("a subject's band is that of predict", () => {
    const root = parse(plot(curveFit, "fitted", { subjects: [7] }));
    const pixels = root.querySelector('[aria-label="area"] path').getAttribute("d");
    const y = pixels
      .match(/(?<=,)[\d.]+/g)
      .map(Number)
      .map(axisOf(root, "y"));
    const { lower, upper } = curveFit.predict().bands;
    const expected = [...covaria.rowOf(upper, 7), ...covaria.rowOf(lower, 7).reverse()];
    expect(y).toAgreeWith(expected, 1e-3);
  });

  test("every tick of a logarithmic axis has its label", () => {
    const root = parse(plot(condreg(table), "tuning-kappa", { width: 520 }));
    const labels = [...root.querySelectorAll('[aria-label="x-axis tick label"] text')];
    expect(labels.map((node) => node.textContent).join()).toContain("2,5,10,20,50");
  });

  test("the design plot counts every ordered pair of a subject's observations", () => {
    const curves = readCurves(sparse);
    const expected = new Float64Array(16);
    const bin = (j) => Math.min(3, Math.floor(4 * sparse.t[j]));
    for (const j of range(sparse.t.length))
      for (const k of range(sparse.t.length))
        if (j !== k && sparse.id[j] === sparse.id[k]) expected[4 * bin(j) + bin(k)]++;
    const edges = Float64Array.of(0, 0.25, 0.5, 0.75, 1);
    expect(pairCounts(curves, range(60), edges).data).toEqual(expected);
  });

  test("dates get date axes, from the data or from the file's description", () => {
    const dated = {
      ...sparse,
      t: Array.from(sparse.t, (t) => new Date(Date.UTC(2019, 0, 1500 * t))),
    };
    expect(texts(plot(pace(dated), "mean", { data: dated })).join()).toContain("2021");
    const description = {
      chosen: { time: "visit" },
      timeAxis: { origin: "1999-12-31T12:00Z", unit: "day" },
    };
    const labels = texts(plot(curveFit, "covariance", { description }));
    expect(labels).toContain("visit");
    expect(labels.join()).toContain("Jan 1");
  });

  test.each([1e-140, 1e140])("values near %d, and degenerate tables", (unit) => {
    const data = { ...table, data: table.data.map((value) => value * unit) };
    expectSound(plots(condreg(data), { data }));
    for (const rows of [
      [
        [1, 0],
        [2, 0],
      ],
      [[1], [2]],
      [
        [3, 3],
        [3, 3],
      ],
    ]) {
      expectSound(plots(covariance(rows), { data: rows }));
    }
  });
});

describe("large inputs", () => {
  test("wide matrices are binned, and say so", () => {
    const data = autoregressiveRows(20, 6000);
    const fit = ledoitWolf(data);
    expectSound(plots(fit, { data }));
    expect(captionOf(fit, "correlation")).toMatch(/6000 variables are grouped in 100 bins/);
  });

  test("many curves and long curves are thinned, and say so", () => {
    const many = sparseCurves({ subjects: 8000, points: [2, 4] });
    const [fit, long] = [pace(many), denseCurves(12, 20_000)];
    expectSound([...plots(fit, { data: many }), ...plots(face(long), { data: long })]);
    expect(captionOf(fit, "scores")).toMatch(/Thinned to \d+ of 8000/);
    expect(captionOf(fit, "mean", { data: many })).toMatch(/100 of the 8000 subjects/);
  });

  test("thinning keeps the order, the ends and the extremes", () => {
    const series = fc.array(fc.integer(), { minLength: 1, maxLength: 300, size: "max" });
    fc.assert(
      fc.property(series, fc.integer({ min: 4, max: 40 }), (values, most) => {
        const kept = outline(values, most);
        expect(kept.length).toBeLessThanOrEqual(most);
        expect(kept).toEqual(kept.toSorted((a, b) => a - b));
        expect([kept[0], kept.at(-1)]).toEqual([0, values.length - 1]);
        expect(kept.map((i) => values[i])).toContain(Math.max(...values));
        expect(kept.map((i) => values[i])).toContain(Math.min(...values));
      }),
    );
  });
});

describe("the report", () => {
  test("has the summary, what was read, the warnings, the tuning and every plot", () => {
    const data = { ...sparse, y: sparse.y.with(3, Number.NaN) };
    const description = { chosen: {}, notes: ["Read 300 rows."] };
    const fit = pace(data);
    const page = report(fit, { data, description, title: "Trial" });
    for (const part of [
      "<h1>Trial",
      "60 subjects",
      "Read 300 rows.",
      "1 missing value",
      "<td>meanB",
    ])
      expect(page).toContain(part);
    expect(page.match(/<svg/g)).toHaveLength(plots(fit, { data }).length);
    expect(page).not.toMatch(/<script|<link|<img|href=|src=|url\(/);
  });

  test("ids and column names stay text", () => {
    const names = ['<b x="1">', "</text><i>", "a&amp;b", "1.23456", "x\u0000\u202ey", "2020-01-01"];
    const data = { ...table, columnNames: names };
    expect(texts(plot(covariance(data), "correlation"))).toEqual(
      expect.arrayContaining(names.with(4, "x\ufffd\ufffdy")),
    );
    const curves = { ...sparse, id: Array.from(sparse.id, (id) => `<b>${id}`) };
    const description = { chosen: { time: "<i>", value: "<i>" }, notes: names };
    const pages =
      report(covariance(data), { data, title: names[0] }) +
      report(pace(curves), { data: curves, description });
    expect(pages).not.toMatch(/<b[ >]|<i>|\u202e/);
  });
});
