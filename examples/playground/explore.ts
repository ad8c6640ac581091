// The state of the Explore tab. Every change of a control ends in `refit`.
import type { OptionTable } from "covaria";
import type { Description } from "covaria/io";
import { fileOptions, jointOptions, layoutOptions } from "../../src/io/options.js";
import { codeFor } from "./code.js";
import { byId, save } from "./dom.js";
import { Form } from "./form.js";
import { knobsOf, turn, withValue } from "./knobs.js";
import type { Fitted, Job, MethodInfo, Reply, Values } from "./messages.js";
import type { Session } from "./session.js";
import { type Slider, sliderFor } from "./sliders.js";
import * as view from "./view.js";

export class Explorer {
  readonly #session: Session;
  readonly #readForm: Form;
  readonly #fitForm: Form;
  #method: MethodInfo;
  #file: File | undefined;
  #fileNumber = 0;
  #reading: Values = {};
  #options: Values = {};
  #sliders = new Map<string, Slider>();

  constructor(session: Session, method: MethodInfo) {
    this.#session = session;
    this.#method = method;
    this.#readForm = new Form(byId("read-options"), (name, value) => {
      this.#reading = withValue(this.#reading, name, value);
      this.#clearSliders();
      this.refit();
    });
    this.#fitForm = new Form(byId("fit-options"), (name, value) =>
      this.#setOptions(withValue(this.#options, name, value)),
    );
  }

  open(file: File, method = this.#method): void {
    [this.#file, this.#reading] = [file, {}];
    this.#fileNumber++;
    byId("file-name").textContent = file.name;
    this.choose(method);
  }

  /** Starts afresh, keeping only what was said about how the file is written. */
  choose(method: MethodInfo): void {
    const isKept = (name: string): boolean =>
      name in fileOptions || (name in layoutOptions && method.input === this.#method.input);
    this.#reading = Object.fromEntries(
      Object.entries(this.#reading).filter(([name]) => isKept(name)),
    );
    [this.#method, this.#options] = [method, {}];
    byId<HTMLSelectElement>("method").value = method.name;
    byId("method-summary").textContent = method.summary;
    byId("results").hidden = true;
    const joint = method.input === "joint" ? jointOptions : {};
    this.#readForm.build({ ...columnOptions(method), ...joint, ...layoutOptions, ...fileOptions });
    this.#readForm.show(this.#reading);
    this.#fitForm.build(method.options);
    this.#clearSliders();
    this.#session.cancel();
    this.refit();
  }

  refit(): void {
    if (!this.#file) return;
    const job = this.#job(this.#file);
    const [start, options] = [performance.now(), this.#options];
    let fitting = 0;
    view.beginWork();
    this.#session.send({ type: "fit", job, width: view.plotWidth() }, (reply) => {
      if (reply.type === "read") this.#showRead(reply.description);
      if (reply.type === "figure") view.showFigure(reply);
      if (reply.type === "fitted") {
        fitting = reply.milliseconds;
        view.showFit(reply, codeFor(job), (name) => this.#download(job, name));
        if (options === this.#options) this.#showTuning(reply);
      }
      const [fit, all] = [fitting, performance.now() - start].map(Math.ceil);
      this.#showStatus(reply, `Fitted in ${fit} ms, and on the page in ${all} ms.`);
    });
  }

  cancel(): void {
    this.#session.cancel();
    view.endWork("Cancelled.", false);
    byId("retry").hidden = false;
    byId("retry").focus();
  }

  #job(file: File): Job {
    const extras = Object.keys(this.#method.columns ?? {});
    const entries = Object.entries(this.#reading);
    const extra = entries.filter(([name]) => extras.includes(name));
    const reading = Object.fromEntries(entries.filter(([name]) => !extras.includes(name)));
    if (extra.length > 0) reading.extra = Object.fromEntries(extra);
    return {
      file,
      fileNumber: this.#fileNumber,
      method: this.#method.name,
      reading,
      options: this.#options,
    };
  }

  #setOptions(options: Values): void {
    this.#options = options;
    this.#fitForm.show(options);
    this.refit();
  }

  #download(job: Job, name: string): void {
    view.beginWork();
    const isCurrent = !byId("results").classList.contains("stale");
    this.#session.send({ type: "download", job, name }, (reply) => {
      if (reply.type === "file") save(name, reply.content);
      if (reply.type === "done" && !isCurrent)
        view.endWork(`Saved ${name}, of the last fit.`, false);
      else this.#showStatus(reply, `Saved ${name}.`);
    });
  }

  #showStatus(reply: Reply, success: string): void {
    if (reply.type === "progress") view.showProgress(reply.text, reply.share);
    if (reply.type !== "done" && reply.type !== "failed") return;
    const failure = reply.type === "failed" ? reply : undefined;
    view.showError(failure?.message);
    if (failure?.isReading) byId<HTMLDetailsElement>("reading").open = true;
    if (!this.#session.isBusy) view.endWork(failure ? "" : success, !failure);
  }

  #showRead({ notes, chosen, names }: Description): void {
    view.showList("notes", notes);
    const fields = [
      "id",
      "visit",
      "time",
      "value",
      "weight",
      ...Object.keys(this.#method.columns ?? {}),
    ];
    const offers = Object.fromEntries(fields.map((field) => [field, names.slice(0, 500)]));
    this.#readForm.suggest({ ...chosen, ...chosen.extra }, offers);
  }

  /** A slider keeps the range of the first fit that had its value, so it does not run away. */
  #showTuning({ tuning }: Fitted): void {
    for (const knob of knobsOf(this.#method.options, tuning)) {
      if (this.#sliders.has(knob.name)) continue;
      const slider = sliderFor(knob, (value) => this.#setOptions(turn(knob, this.#options, value)));
      this.#sliders.set(knob.name, slider);
      byId("tuning").append(slider.element);
    }
    for (const slider of this.#sliders.values()) slider.follow(tuning, this.#options);
  }

  #clearSliders(): void {
    this.#sliders.clear();
    byId("tuning").replaceChildren();
  }
}

/** The further columns that a method reads, as options. */
function columnOptions({ columns = {} }: MethodInfo): OptionTable {
  const entries = Object.entries(columns).map(([name, { help, many }]) => [
    name,
    { help, accepts: [many ? { type: "custom", expected: "names" } : { type: "text" }] },
  ]);
  return Object.fromEntries(entries);
}
