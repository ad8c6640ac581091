// Draws docs/speed.svg from the table of docs/performance.md.
import { writeFileSync } from "node:fs";
import * as Plot from "@observablehq/plot";
import { label, render, toDocument } from "../../src/plot/svg.js";

const [WIDTH, ROW_HEIGHT, LABEL_WIDTH] = [980, 16, 600];

/** One bar for each row that compares with a peer. */
export function writeChart(rows: readonly (readonly string[])[]): void {
  const bars = rows.flatMap(([group, job, , against, result]) => {
    const [, factor, direction] = /^([\d.e+]+)× (faster|slower)$/.exec(result) ?? [];
    const peer = against.slice(0, against.lastIndexOf(":"));
    if (!factor || ["one thread", "the usual build"].includes(peer)) return [];
    const ratio = direction === "faster" ? Number(factor) : 1 / Number(factor);
    return [
      {
        name: `${label(job.replaceAll("`", "").replace("The same", group), 62)} (${label(peer, 30)})`,
        ratio,
        result,
      },
    ];
  });
  const y = (_: unknown, k: number): number => k;
  const height = ROW_HEIGHT * bars.length + 50;
  const markup = render({
    width: WIDTH,
    height,
    marginLeft: LABEL_WIDTH,
    marginRight: 90,
    marginBottom: 42,
    x: {
      type: "log",
      label: "The peer's time over Covaria's",
      grid: true,
      ticks: 5,
      tickFormat: "~r",
    },
    y: { type: "band", tickSize: 0, tickFormat: (k: number) => bars[k].name },
    marks: [
      Plot.barX(bars, {
        x1: 1,
        x2: "ratio",
        y,
        fill: ({ ratio }) => (ratio > 1 ? "#0072b2" : "#d55e00"),
      }),
      Plot.text(bars, {
        x: ({ ratio }) => Math.max(ratio, 1),
        y,
        text: "result",
        textAnchor: "start",
        dx: 4,
      }),
      Plot.ruleX([1]),
    ],
  });
  writeFileSync(
    "docs/speed.svg",
    toDocument("Speed against peers", { markup, width: WIDTH, height, caption: [] }),
  );
}
