// Cuts each subject's follow-up into spells (start, stop] over which its history does not change.
// A spell's covariates come from rows strictly before its stop, so no outcome weights itself.
import { invalidInput } from "../../data/errors.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import type { Domain } from "../../smoothing/spline/knots.js";
import type { Spells } from "./cox.js";
import type { VisitRows } from "./input.js";
import type { InformativeOptions } from "./options.js";

export interface History extends Spells {
  /** For each observation, the spell that its visit ends; or −1 for one that starts a history. */
  readonly spellOf: Int32Array;
  /** For each observation, how many its visit has. */
  readonly repeats: Int32Array;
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
  /** With room for a spell before each row, and one after each subject's last. */
  private readonly history: History;
  private spells = 0;
  private observations = 0;
  /** The current subject's covariates, NaN until known, and the time from which they hold. */
  private readonly state: Float64Array;
  private since = Number.NaN;

  constructor(
    private readonly rows: VisitRows,
    private readonly ids: readonly Id[],
    private readonly domain: Domain,
    private readonly settings: Settings,
  ) {
    const outcome = settings.lastOutcome === false ? [] : ["lastOutcome"];
    const names = [...rows.covariates.map(({ name }) => name), ...outcome];
    const most = rows.t.length + ids.length;
    const [start, stop, events] = [0, 1, 2].map(() => new Float64Array(most));
    const [subject, spellOf, repeats] = [0, 1, 2].map(() => new Int32Array(most));
    const data = new Float64Array(most * names.length);
    const covariates = { rows: most, cols: names.length, data };
    this.history = { start, stop, events, subject, covariates, names, spellOf, repeats };
    this.state = new Float64Array(names.length);
  }

  addSubject(i: number): void {
    const { offsets, t, y, initial } = this.rows;
    const last = offsets[i + 1];
    const end = this.endOf(i);
    this.state.fill(Number.NaN);
    this.since = this.domain[0];
    const known = this.constantOf(initial, i, "initial");
    this.recordOutcome(known);
    let mayStart = true;
    for (let j = offsets[i], next = j; j < last; j = next) {
      // Observations at one time are one visit, whose outcome is their mean.
      let count = 0;
      let outcome = 0;
      for (; next < last && t[next] === t[j]; next++)
        if (!Number.isNaN(y[next])) outcome += (y[next] - outcome) / ++count;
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
    const { history, spells: rows, observations } = this;
    const { cols, data } = history.covariates;
    return {
      start: history.start.subarray(0, rows),
      stop: history.stop.subarray(0, rows),
      events: history.events.subarray(0, rows),
      subject: history.subject.subarray(0, rows),
      covariates: { rows, cols, data: data.subarray(0, rows * cols) },
      names: history.names,
      spellOf: history.spellOf.subarray(0, observations),
      repeats: history.repeats.subarray(0, observations),
    };
  }

  /** Returns the spell's number, or −1 if it is empty or its history is not yet known. */
  private closeSpell(subject: number, stop: number, isVisit: boolean): number {
    const { history, state, since, spells } = this;
    if (stop <= since) return -1;
    this.since = stop;
    for (let c = 0; c < state.length; c++) {
      if (Number.isNaN(state[c])) return -1;
      history.covariates.data[spells * state.length + c] = state[c];
    }
    history.start[spells] = since;
    history.stop[spells] = stop;
    history.events[spells] = Number(isVisit);
    history.subject[spells] = subject;
    return this.spells++;
  }

  private recordVisit(spell: number, count: number, outcome: number): void {
    for (let k = 0; k < count; k++) {
      this.history.spellOf[this.observations] = spell;
      this.history.repeats[this.observations++] = count;
    }
    this.recordOutcome(outcome);
  }

  private recordOutcome(outcome: number): void {
    if (this.settings.lastOutcome !== false) this.state[this.state.length - 1] = outcome;
  }

  private recordCovariates(row: number): void {
    const { covariates } = this.rows;
    for (let c = 0; c < covariates.length; c++) {
      const value = covariates[c].values[row];
      if (!Number.isNaN(value)) this.state[c] = value;
    }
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
    const { offsets } = this.rows;
    let value = Number.NaN;
    for (let j = offsets[i]; column && j < offsets[i + 1]; j++) {
      if (Number.isNaN(value)) value = column[j];
      else if (column[j] !== value && !Number.isNaN(column[j]))
        throw this.fault(i, `has two values of ${name}, ${value} and ${column[j]}. Give it one.`);
    }
    return value;
  }

  private uncovered(i: number, time: number): Error {
    const name = show(this.history.names[this.state.findIndex(Number.isNaN)]);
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
