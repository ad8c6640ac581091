import type { Fit } from "../data/fit.js";
import { checkOptions, type OptionTable, pickOptions } from "../data/options.js";
import { formatNumber } from "../data/text.js";
import { plots } from "./plots.js";
import { plotOptions } from "./setting.js";
import { escapeText } from "./svg.js";
import type { Figure, ReportOptions } from "./types.js";

const reportOptions: OptionTable<ReportOptions> = {
  ...plotOptions,
  title: { accepts: [{ type: "text" }], help: "the page's heading" },
};

const STYLE = `
body { font: 15px/1.45 system-ui, Helvetica, Arial, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 1760px; margin: 0 auto; padding: 24px clamp(14px, 3vw, 36px); overflow-wrap: anywhere }
h1 { font-size: 26px; margin: 0 0 16px; padding-bottom: 10px; border-bottom: 2px solid #0072b2 }
h2 { font-size: 16px; margin: 0 0 6px }
section, figure { margin: 0 0 20px; min-width: 0; break-inside: avoid }
pre { font: 13px/1.45 ui-monospace, Menlo, Consolas, monospace; margin: 0; white-space: pre-wrap }
ul { margin: 0; padding-left: 18px }
table { border-collapse: collapse }
th, td { text-align: left; padding: 2px 24px 2px 0; border-bottom: 1px solid #dfe2e6 }
svg { display: block; max-width: 100%; height: auto }
figcaption { font-size: 13px; color: #555b64; margin-top: 4px; max-width: 560px }
.columns { display: grid; gap: 4px 32px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)) }
.plots { border-top: 1px solid #dfe2e6; padding-top: 20px }
.warnings { border-left: 4px solid #e69f00; background: #fdf6e5; padding: 8px 12px }
`;

/**
 * One HTML page with the fit's summary, what was read, its warnings, its tuning and its plots. The
 * page has no scripts and fetches nothing.
 *
 * @example
 * await writeFile("report.html", report(fit, { data }));
 */
export function report(fit: Fit, options: ReportOptions = {}): string {
  checkOptions("report", reportOptions, options);
  const figures = plots(fit, pickOptions(plotOptions, options));
  const title = escapeText(options.title ?? fit.method);
  const warnings = fit.warnings.map(({ message }) => message);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="generator" content="Covaria">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${section("Warnings", list(warnings), "warnings")}
<div class="columns">
${section("Summary", `<pre>${escapeText(fit.summary())}</pre>`)}
${section("What was read", list(options.description?.notes ?? []))}
${section("Tuning", tuningTable(fit))}
</div>
<div class="columns plots">
${figures.map(figure).join("\n")}
</div>
</body>
</html>
`;
}

function section(heading: string, content: string, style = ""): string {
  return (
    content && `<section${style && ` class="${style}"`}><h2>${heading}</h2>${content}</section>`
  );
}

function list(items: readonly string[]): string {
  const content = items.map((item) => `<li>${escapeText(item)}</li>`).join("");
  return content && `<ul>${content}</ul>`;
}

function tuningTable({ tuning }: Fit): string {
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeText(cell)}</${tag}>`).join("")}</tr>`;
  const rows = Object.entries(tuning).map(([name, { value, rule }]) =>
    row("td", [name, formatNumber(value), rule]),
  );
  return rows.length > 0
    ? `<table>${row("th", ["Name", "Value", "Rule"])}${rows.join("")}</table>`
    : "";
}

function figure({ title, svg, caption }: Figure): string {
  return `<figure><h2>${escapeText(title)}</h2>${svg}<figcaption>${escapeText(caption)}</figcaption></figure>`;
}
