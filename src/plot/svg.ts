// SVG as text. Observable Plot draws each panel into a light DOM, so that Node, pages and workers
// all give the same picture.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom/worker";

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A figure's content, before it is wrapped as a document. */
export interface Drawing extends Size {
  readonly markup: string;
  /** Sentences. Those that do not apply are false. */
  readonly caption: readonly (string | false)[];
}

/** A figure that has not been drawn yet. */
export interface Sketch {
  readonly name: string;
  readonly title: string;
  draw(): Drawing;
}

export const INK = "#1a1a1a";
export const GREY = "#8a8f98";
/** Okabe and Ito's colours, which stay distinct with any colour vision. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"] as const;
/** Lines differ in their dashes too, for print in grey. */
export const DASHES = ["none", "7 3", "2 2.5", "9 3 2 3", "4 4", "1 4"] as const;
/** A generous guess at the mean width of a character, in pixels. */
export const LETTER = 6.8;

let document: Document | undefined;
/** The markup of the `literal` marks of the plot that is being drawn. */
let literals: string[] = [];

/** The content of a plot, without its root element. */
export function render(options: Plot.PlotOptions): string {
  document ??= parseHTML("<html></html>").document;
  literals = [];
  const root = Plot.plot({ ...options, document, figure: false });
  root.querySelector("style")?.remove();
  // Text has its angle brackets escaped, so this meets only our own tags.
  return root.innerHTML.replace(/<[^>]*>/g, (tag) =>
    tag.startsWith("<literal")
      ? (literals.shift() ?? "")
      : tag.replace(/(?<=\.\d\d)\d+(?![\de])/g, ""),
  );
}

/** Draws a mark as text, which is many times faster than building an element for each datum. */
export function literal(
  markup: (
    index: ArrayLike<number>,
    scales: Plot.ScaleFunctions,
    values: Plot.ChannelValues,
  ) => string,
): Plot.RenderFunction {
  return (index, scales, values, _dimensions, { document }) => {
    literals.push(markup(index, scales, values));
    return document.createElementNS("http://www.w3.org/2000/svg", "literal");
  };
}

/** A coordinate, to a hundredth of a pixel. */
export function pixel(position: number): number {
  return Math.round(100 * position) / 100;
}

export function place(markup: string, x: number, y: number): string {
  return `<g transform="translate(${x},${y})">${markup}</g>`;
}

export function toDocument(title: string, { markup, width, height }: Drawing): string {
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ` +
    `viewBox="0 0 ${width} ${height}" role="img" color="${INK}" fill="currentColor" ` +
    `font-family="Helvetica, Arial, sans-serif" font-size="12" text-anchor="middle">` +
    `<title>${escapeText(title)}</title><rect width="${width}" height="${height}" fill="#fff"/>` +
    `${markup}</svg>`
  );
}

/** Text as the content of an HTML or SVG element. */
export function escapeText(text: string): string {
  return printable(text).replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

/** A user's id or name, on one line and short enough to draw. */
export function label(name: string | number, most = 60): string {
  const letters = [...printable(String(name)).replace(/\s/g, " ")];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}

/** Without what XML forbids, and without the marks that reverse the text after them. */
function printable(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, "\ufffd");
}
