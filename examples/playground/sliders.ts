// A slider for each knob, with a button that hands the choice back to the method.
import type { Tuning } from "covaria";
import { create, inWords } from "./dom.js";
import { isSet, type Knob } from "./knobs.js";
import type { Values } from "./messages.js";

const STEPS = 100;

export interface Slider {
  readonly element: HTMLElement;
  /** Shows a fit's value, unless the options have moved on since. */
  follow(tuning: Tuning, options: Values): void;
}

export function sliderFor(knob: Knob, onTurn: (value?: number) => void): Slider {
  const { name, low, high, scale } = knob;
  const [forward, back] = scale === "log" ? [Math.log, Math.exp] : [Number, Number];
  const steps = scale === "whole" ? high - low : STEPS;
  const unit = (forward(high) - forward(low)) / steps;
  const rounded = (value: number): number =>
    scale === "whole" ? Math.round(value) : Number(value.toPrecision(3));

  const id = `slider-${name}`;
  const words = name === "kappa" ? "κ (kappa)" : inWords(name);
  const input = create("input", { id, type: "range", min: "0", max: String(steps) });
  const output = create("output", { ariaLive: "off" });
  const auto = create("button", { type: "button", ariaLabel: `Auto ${words}` }, "Auto");
  const showValue = (value: number, isGiven: boolean): void => {
    output.value = String(rounded(value));
    input.ariaValueText = output.value;
    auto.ariaPressed = String(!isGiven);
  };
  let dragged: number | undefined;
  input.oninput = (): void => {
    dragged = rounded(back(forward(low) + unit * input.valueAsNumber));
    showValue(dragged, true);
    onTurn(dragged);
  };
  auto.onclick = (): void => onTurn(undefined);
  const label = create("label", { htmlFor: id }, words);
  return {
    element: create("div", { className: "slider" }, label, output, auto, input),
    follow(tuning, options) {
      const value = tuning[name]?.value;
      if (value === undefined) return;
      showValue(value, isSet(knob, options));
      if (value !== dragged) input.value = String((forward(value) - forward(low)) / unit);
    },
  };
}
