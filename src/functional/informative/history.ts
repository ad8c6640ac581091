// Cuts each subject's follow-up into spells (start, stop] over which its history does not change.
// A spell's covariates come from rows strictly before its stop, so no outcome weights itself.
import { invalidInput } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import type { Domain } from "../../smoothing/spline/knots.js";
import type { Spells } from "./cox.js";
import type { VisitRows } from "./input.js";
import type { InformativeOptions } from "./options.js";

export interface History extends Spells {
  /** For each observation, the spell that its visit ends; or −1 for one that starts a history. */
  readonly spellOf: readonly number[];
  /** For each observation, how many its visit has. */
  readonly repeats: readonly number[];
}

type Settings = Pick<InformativeOptions, "lastOutcome" | "followUp">;

export function buildHistory(
  rows: VisitRows,
  ids: readonly Id[],
  domain: Domain,
  settings: Settings,
): History {
  const builder = new HistoryBuilder(rows, ids, domain, settings);
  for (let i = 0; i < ids.length; i++) builder.addSubject(i);
  return builder.finish();
}

class HistoryBuilder {
  private readonly spells = { start: [], stop: [], events: [], subject: [] } as Record<
    "start" | "stop" | "events" | "subject",
    number[]
  >;
  private readonly values: number[] = [];
  private readonly spellOf: number[] = [];
  private readonly repeats: number[] = [];
  private readonly names: string[];
  /** The current subject's covariates, NaN until known, and the time from which they hold. */
  private readonly state: Float64Array;
  private since = 0;

  constructor(
    private readonly rows: VisitRows,
    private readonly ids: readonly Id[],
    private readonly domain: Domain,
    private readonly settings: Settings,
  ) {
    const outcome = settings.lastOutcome === false ? [] : ["lastOutcome"];
    this.names = [...rows.covariates.map(({ name }) => name), ...outcome];
    this.state = new Float64Array(this.names.length);
  }

  addSubject(i: number): void {
    const { offsets, t, initial } = this.rows;
    const [first, last] = [offsets[i], offsets[i + 1]];
    const end = this.endOf(i);
    this.state.fill(Number.NaN);
    this.since = this.domain[0];
    const known = this.constantOf(initial, i, "initial");
    this.recordOutcome(known);
    let mayStart = true;
    for (let j = first, next = j; j < last; j = next) {
      while (next < last && t[next] === t[j]) next++;
      const [count, outcome] = this.outcomeOf(j, next);
      if (count > 0 && t[j] > end)
        throw this.fault(i, `has a visit at time ${t[j]}, after its end, ${end}.`);
      const spell = this.closeSpell(i, Math.min(t[j], end), count > 0);
      if (count > 0) {
        // A first visit may start the history, unless the subject is followed from before it.
        const isBaseline = mayStart && (Number.isNaN(known) || t[j] <= this.domain[0]);
        if (spell < 0 && !isBaseline) throw this.uncovered(i, t[j]);
        this.recordVisit(spell, count, outcome);
        mayStart = false;
      }
      for (let row = j; row < next; row++) this.recordCovariates(row);
    }
    this.closeSpell(i, end, false);
  }

  finish(): History {
    const { spells, names, spellOf, repeats } = this;
    const data = Float64Array.from(this.values);
    const covariates: Matrix = { rows: spells.stop.length, cols: names.length, data };
    return { ...spells, covariates, names, spellOf, repeats };
  }

  /** Returns the spell's number, or −1 if it is empty or its history is not yet known. */
  private closeSpell(subject: number, stop: number, isVisit: boolean): number {
    const { spells, state, since } = this;
    this.since = Math.max(stop, since);
    if (stop <= since || state.includes(Number.NaN)) return -1;
    spells.start.push(since);
    spells.events.push(Number(isVisit));
    spells.subject.push(subject);
    for (let c = 0; c < state.length; c++) this.values.push(state[c]);
    return spells.stop.push(stop) - 1;
  }

  /** Observations at one time are one visit, whose outcome is their mean. */
  private outcomeOf(start: number, end: number): [count: number, mean: number] {
    let [count, mean] = [0, 0];
    for (let j = start; j < end; j++)
      if (!Number.isNaN(this.rows.y[j])) mean += (this.rows.y[j] - mean) / ++count;
    return [count, mean];
  }

  private recordVisit(spell: number, count: number, outcome: number): void {
    for (let k = 0; k < count; k++) {
      this.spellOf.push(spell);
      this.repeats.push(count);
    }
    this.recordOutcome(outcome);
  }

  private recordOutcome(outcome: number): void {
    if (this.settings.lastOutcome !== false) this.state[this.state.length - 1] = outcome;
  }

  private recordCovariates(row: number): void {
    this.rows.covariates.forEach(({ values }, c) => {
      if (!Number.isNaN(values[row])) this.state[c] = values[row];
    });
  }

  private endOf(i: number): number {
    const { offsets, t, end } = this.rows;
    const lastRow = offsets[i + 1] > offsets[i] ? t[offsets[i + 1] - 1] : -Infinity;
    const given = this.constantOf(end, i, "end");
    const usual = this.settings.followUp === "last" ? lastRow : Infinity;
    return Math.min(Number.isNaN(given) ? usual : given, this.domain[1]);
  }

  /** The one value that a column has for a subject, or NaN. */
  private constantOf(column: Float64Array | undefined, i: number, name: string): number {
    if (!column) return Number.NaN;
    const { offsets } = this.rows;
    const values = column.subarray(offsets[i], offsets[i + 1]).filter(Number.isFinite);
    const other = values.find((value) => value !== values[0]);
    if (other === undefined) return values[0] ?? Number.NaN;
    throw this.fault(i, `has two values of ${name}, ${values[0]} and ${other}. Give it one.`);
  }

  private uncovered(i: number, time: number): Error {
    const name = show(this.names[this.state.findIndex(Number.isNaN)]);
    return this.fault(
      i,
      `has a visit at time ${time}, but no value of ${name} from before it. ` +
        "Give one in an earlier row, whose y may be missing.",
    );
  }

  private fault(i: number, problem: string): Error {
    return invalidInput(`Subject ${show(this.ids[i])} ${problem}`);
  }
}
