// Places each curve in its series, by its id. Steps that no id falls on are empty curves.
import { extent, isList, isRecord, range } from "../../data/arrays.js";
import { type Curves, type CurvesInput, readCurves, takeSubjects } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import type { Saved } from "../../data/saved.js";
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { parseIsoDate } from "../../data/times.js";

const KINDS = ["numbers", "dates", "months", "labels"] as const;

/** Step k is at origin + k·step: a number, milliseconds, or months since year 0. Labels have only an order. */
export interface Calendar {
  readonly kind: (typeof KINDS)[number];
  readonly origin: number;
  readonly step: number;
  /** Of months: the milliseconds from the start of one to its curve, or back to the end of the last. */
  readonly shift: number;
}

export interface Series {
  /** One for each step, in order. */
  readonly curves: Curves;
  readonly calendar: Calendar;
  readonly warnings: Warning[];
}

/** An id may miss its step by this share of one. */
const SLACK = 1e-6;

/** The longest series that so many curves may be spread over. */
export function mostSteps(curves: number): number {
  return 20 * curves + 1000;
}

/** As `readCurves`, and ids may be `Date`s. */
export function readDated(input: CurvesInput): Curves {
  const id: unknown = isRecord(input) ? input.id : undefined;
  if (!isList(id) || !(id[0] instanceof Date)) return readCurves(input);
  const texts = Array.from(id, (date) =>
    date instanceof Date ? formatInstant(Number(date)) : date,
  );
  return readCurves({ ...input, id: texts } as CurvesInput);
}

export function arrangeSeries(given: Curves): Series {
  const { ids } = given;
  const calendar = calendarOf(ids);
  const steps = stepsOf(calendar, ids, []);
  const last = steps.indexOf(extent(steps)[1]);
  const count = steps[last] + 1;
  if (count > mostSteps(ids.length)) {
    throw invalidInput(
      `Curve ${show(ids[last])} is ${count - 1} steps after the first, and there are only ${ids.length} curves. Check the ids, or fit each stretch alone.`,
    );
  }
  const sources = Array<number>(count).fill(ids.length);
  for (const [i, step] of steps.entries()) sources[step] = i;
  const withEmpty = { ...given, offsets: Int32Array.from([...given.offsets, given.t.length]) };
  const curves = {
    ...takeSubjects(withEmpty, sources),
    ids: sources.map((i, step) => ids[i] ?? idAt(calendar, step, count)),
  };

  const warnings: Warning[] = [];
  if (count > ids.length) {
    const first = show(curves.ids[sources.indexOf(ids.length)]);
    warnings.push({
      code: "SERIES_GAPS",
      message: `${counted(count - ids.length, "step")} of the series without a curve, the first at ${first}; predicted from the others.`,
    });
  }
  if (calendar.kind === "labels") {
    const message = `The ids are not numbers or dates, so the curves are taken as consecutive, from ${show(ids[0])} to ${show(ids[last])}.`;
    warnings.push({ code: "ORDER_ASSUMED", message });
  }
  return { curves, calendar, warnings };
}

function calendarOf(ids: readonly Id[]): Calendar {
  const candidates: Pick<Calendar, "kind" | "shift">[] = [{ kind: "numbers", shift: 0 }];
  const first = parseIsoDate(String(ids[0]));
  if (!Number.isNaN(first)) {
    for (const next of [0, 1])
      candidates.push({ kind: "months", shift: first - startOfMonth(monthOf(first) + next) });
    candidates.push({ kind: "dates", shift: 0 });
  }
  for (const candidate of candidates) {
    const keys = Float64Array.from(ids, (id) => keyOf(candidate, id)).sort();
    if (keys.some(Number.isNaN)) continue;
    const [span, [gap]] = [
      keys[keys.length - 1] - keys[0],
      extent(range(keys.length - 1).map((i) => keys[i + 1] - keys[i] || Infinity)),
    ];
    const { kind, shift } = candidate;
    return { kind, origin: keys[0], step: span / Math.round(span / gap) || 1, shift };
  }
  return { kind: "labels", origin: 0, step: 1, shift: 0 };
}

/** NaN if the id is not of the calendar's kind. */
function keyOf({ kind, shift }: Pick<Calendar, "kind" | "shift">, id: Id): number {
  if (kind === "numbers") return typeof id === "number" ? id : Number.NaN;
  const instant = parseIsoDate(String(id)) - shift;
  if (kind === "dates") return instant;
  return startOfMonth(monthOf(instant)) === instant ? monthOf(instant) : Number.NaN;
}

/** The step of each id. Labels that are not among the `known` ones follow them. */
export function stepsOf(calendar: Calendar, ids: readonly Id[], known: readonly Id[]): number[] {
  const { kind, origin, step } = calendar;
  const labels = new Map(kind === "labels" ? known.map((id, i) => [id, i]) : []);
  const taken = new Set<number>();
  return ids.map((id) => {
    if (kind === "labels" && !labels.has(id)) labels.set(id, labels.size);
    const position = labels.get(id) ?? (keyOf(calendar, id) - origin) / step;
    const nearest = Math.round(position);
    if (!(Math.abs(position - nearest) <= SLACK)) {
      const [first, second] = [0, 1].map((k) => show(idAt(calendar, k, 0)));
      throw invalidInput(
        `Curve ${show(id)} is not on the series' even steps ${first}, ${second}, … Number the curves, or give dates in UTC.`,
      );
    }
    if (taken.has(nearest))
      throw invalidInput(`Two curves are at ${show(id)}. A series has one at each step.`);
    taken.add(nearest);
    return nearest;
  });
}

/** The id of a step that has none yet. Past `count` labels, that is "+1", "+2", … */
export function idAt({ kind, origin, step, shift }: Calendar, position: number, count: number): Id {
  const key = origin + position * step;
  if (kind === "labels") return `+${position - count + 1}`;
  return kind === "numbers"
    ? key
    : formatInstant(kind === "months" ? startOfMonth(key) + shift : key);
}

function monthOf(instant: number): number {
  const date = new Date(instant);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

function startOfMonth(month: number): number {
  return new Date(0).setUTCFullYear(0, month, 1);
}

function formatInstant(instant: number): string {
  const text = new Date(instant).toJSON();
  if (!text) throw invalidInput("A curve's id is not a valid date.");
  return text.replace("T00:00:00.000Z", "");
}

export function readCalendar(saved: Saved): Calendar {
  return {
    kind: saved.field("kind").choice(KINDS),
    origin: saved.field("origin").number(),
    step: saved.field("step").number(Number.MIN_VALUE),
    shift: saved.field("shift").number(),
  };
}
