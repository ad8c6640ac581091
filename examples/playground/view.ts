// The right-hand side of the page: progress, errors, plots and texts.
import type { Figure } from "covaria/plot";
import { byId, create, save } from "./dom.js";
import type { Fitted } from "./messages.js";

/** Work shorter than this shows no progress, which would only flicker under a slider. */
const PATIENCE_MILLISECONDS = 250;
const [NARROWEST_COLUMN, GAP] = [430, 20];

const figures = new Map<string, { element: HTMLElement; svg?: string }>();
let stage: { text: string; share?: number } = { text: "Starting" };
let clock: number | undefined;

export function beginWork(): void {
  byId("results").ariaBusy = "true";
  byId("retry").hidden = true;
  if (clock !== undefined) return;
  const start = performance.now();
  stage = { text: "Starting" };
  clock = window.setInterval(() => {
    const seconds = Math.floor((performance.now() - start) / 1000);
    const text = `${stage.text}…${seconds > 0 ? ` ${seconds} s` : ""}`;
    if (byId("status").textContent !== text) byId("status").textContent = text;
    if (stage.share === undefined) byId("progress").removeAttribute("value");
    else byId<HTMLProgressElement>("progress").value = stage.share;
    byId("progress").hidden = byId("cancel").hidden = false;
  }, PATIENCE_MILLISECONDS);
}

export function showProgress(text: string, share?: number): void {
  stage = { text, share };
}

/** `isCurrent` says whether the results on the page are those of the controls. */
export function endWork(status: string, isCurrent: boolean): void {
  clearInterval(clock);
  clock = undefined;
  byId("progress").hidden = byId("cancel").hidden = true;
  byId("status").textContent = status;
  byId("results").ariaBusy = "false";
  byId("results").classList.toggle("stale", !isCurrent);
}

export function showError(message: string | undefined): void {
  byId("error").textContent = message ?? "";
  byId("error").hidden = message === undefined;
}

export function showList(id: string, items: readonly string[]): void {
  byId(id).replaceChildren(...items.map((item) => create("li", {}, item)));
}

export function showFit(fit: Fitted, code: string, onDownload: (name: string) => void): void {
  byId("results").hidden = false;
  byId("summary").textContent = fit.summary;
  byId("code").textContent = code;
  byId("copy").textContent = "Copy the code";
  showList("warnings", fit.warnings);
  const buttons = fit.downloads.map((name) =>
    create("button", { type: "button", onclick: () => onDownload(name) }, name),
  );
  byId("downloads").replaceChildren(...buttons);
  // A plot stays in place until its successor arrives, so the page does not jump.
  const before = [...figures.keys()].join();
  const kept = fit.plots.map(
    (name) => [name, figures.get(name) ?? { element: create("figure") }] as const,
  );
  figures.clear();
  for (const [name, figure] of kept) figures.set(name, figure);
  if (before !== fit.plots.join())
    byId("plots").replaceChildren(...kept.map(([, { element }]) => element));
}

export function showFigure({ name, title, caption, svg }: Figure): void {
  const figure = figures.get(name);
  if (!figure || figure.svg === svg + caption) return;
  const onclick = (): void => save(`${name}.svg`, new Blob([svg], { type: "image/svg+xml" }));
  const button = create(
    "button",
    { type: "button", className: "save", ariaLabel: `${title} as SVG`, onclick },
    "SVG",
  );
  figure.svg = svg + caption;
  figure.element.id = `plot-${name}`;
  figure.element.replaceChildren(
    create("header", {}, create("h2", {}, title), button),
    // The library has escaped all text in it.
    create("div", { innerHTML: svg }),
    create("figcaption", {}, caption),
  );
}

/** The width of a column of plots, so that their text is drawn at its true size. */
export function plotWidth(): number {
  const room = byId("status").parentElement?.clientWidth || 560;
  const columns = Math.max(1, Math.floor((room + GAP) / (NARROWEST_COLUMN + GAP)));
  return Math.min(720, Math.max(280, Math.floor((room + GAP) / columns) - GAP));
}
