// What the options and the data say about sizes and axes.
import { isList, isRecord } from "../data/arrays.js";
import { recordsIn } from "../data/curves.js";
import { isArrowTable } from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import type { Axis } from "./chart.js";
import { label, type Size } from "./svg.js";
import type { PlotOptions } from "./types.js";

export const plotOptions: OptionTable<PlotOptions> = {
  data: { accepts: [{ type: "custom", expected: "the fit's data" }], help: "the fit's data" },
  description: {
    accepts: [{ type: "custom", expected: "a description from readInput" }],
    help: "what was read",
  },
  timeLabel: { accepts: [{ type: "text" }], help: "name of the time axis" },
  valueLabel: { accepts: [{ type: "text" }], help: "name of the value axis" },
  dates: { accepts: [{ type: "boolean" }], help: "times are milliseconds since 1970" },
  subjects: { accepts: [{ type: "custom", expected: "a list of ids" }], help: "curves to draw" },
  width: { accepts: [{ type: "number", integer: true, min: 280, max: 4000 }], help: "in pixels" },
  height: { accepts: [{ type: "number", integer: true, min: 160, max: 4000 }], help: "in pixels" },
};

export interface Setting extends PlotOptions {
  readonly size: Size;
  /** What one observed curve belongs to, such as "subject". */
  readonly series: string;
  readonly time: Axis;
  readonly value: Axis;
  /** Where the fit's times lie on the time axis. */
  onAxis(times: Float64Array): Float64Array;
}

const MILLISECONDS = {
  day: 86_400_000,
  hour: 3_600_000,
  minute: 60_000,
  second: 1000,
  millisecond: 1,
};

export function settingOf(options: PlotOptions): Setting {
  const { description, width = 560, height = Math.max(240, Math.round(0.62 * width)) } = options;
  const fields = recordsIn(options.data);
  const dated = description?.timeAxis;
  const isDated = options.dates ?? (dated !== undefined || hasDates(options.data));
  const [origin, unit] =
    isDated && dated ? [Date.parse(dated.origin), MILLISECONDS[dated.unit]] : [0, 1];
  const time =
    options.timeLabel ?? description?.chosen.time ?? fields?.t ?? (isDated ? "Date" : "Time");
  const value = options.valueLabel ?? description?.chosen.value ?? fields?.y ?? "Value";
  return {
    ...options,
    size: { width, height },
    series: "subject",
    time: { label: label(time, 40), type: isDated ? "utc" : "linear" },
    value: { label: label(value, 32) },
    onAxis: (times) => times.map((t) => origin + unit * t),
  };
}

function hasDates(data: unknown): boolean {
  if (isRecord(data) && isRecord(data.curves)) return Object.values(data.curves).every(hasDates);
  const source = recordsIn(data);
  const name = source?.t ?? "t";
  let times = isRecord(data) ? data.t : undefined;
  if (source && isArrowTable(source.records)) {
    // Arrow gives its dates as numbers, so only the column's type shows them.
    const field = source.records.schema.fields.find((each) => each.name === name);
    return /^(Date|Timestamp)/.test(String((field as { type?: unknown } | undefined)?.type));
  }
  if (source) times = (source.records as Record<string, unknown>[]).map((row) => row?.[name]);
  if (!isList(times) || ArrayBuffer.isView(times)) return false;
  return Array.from(times).some((time) => time instanceof Date || typeof time === "string");
}
