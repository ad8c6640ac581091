// A field for each entry of an option table. The library checks the values, and words the errors.
import type { OptionSpec, OptionTable } from "covaria";
import { create, inWords } from "./dom.js";
import type { Values } from "./messages.js";

export class Form {
  readonly #container: HTMLElement;
  readonly #onChange: (name: string, value: unknown) => void;
  #fields = new Map<string, HTMLInputElement | HTMLSelectElement>();

  constructor(container: HTMLElement, onChange: (name: string, value: unknown) => void) {
    this.#container = container;
    this.#onChange = onChange;
  }

  build(table: OptionTable): void {
    this.#fields.clear();
    const rows = Object.entries(table).map(([name, spec]) => {
      const [field, ...rest] = fieldFor(`${this.#container.id}-${name}`, spec);
      field.onchange = (): void => this.#onChange(name, parse(field.value, spec));
      this.#fields.set(name, field);
      const help = create("small", {}, spec.help);
      return create("label", { className: "field" }, inWords(name), field, ...rest, help);
    });
    this.#container.replaceChildren(...rows);
  }

  show(values: Values): void {
    for (const [name, field] of this.#fields) field.value = format(values[name]);
  }

  /** Shows what was chosen for the fields left empty, and offers the words for some others. */
  suggest(chosen: object, offers: Readonly<Record<string, readonly string[]>>): void {
    for (const [name, field] of this.#fields) {
      if (!(field instanceof HTMLInputElement)) continue;
      field.placeholder = format((chosen as Values)[name]).slice(0, 80) || "default";
      if (offers[name])
        field.list?.replaceChildren(...offers[name].map((word) => new Option(word)));
    }
  }
}

function fieldFor(
  id: string,
  { accepts }: OptionSpec,
): [HTMLInputElement | HTMLSelectElement, ...Node[]] {
  const words = accepts.flatMap((rule) =>
    rule.type === "choice" ? rule.of : rule.type === "boolean" ? ["true", "false"] : [],
  );
  const choices = words.map((word) => new Option(word));
  if (accepts.every(({ type }) => type === "choice" || type === "boolean")) {
    return [create("select", { id }, new Option("default", ""), ...choices)];
  }
  const input = create("input", { id, type: "text", placeholder: "default", spellcheck: false });
  input.setAttribute("list", `${id}-words`);
  return [input, create("datalist", { id: `${id}-words` }, ...choices)];
}

/** JSON, a list with commas, or a word, as far as the option accepts them. */
function parse(input: string, { accepts }: OptionSpec): unknown {
  const text = input.trim();
  const takes = (type: string): boolean => accepts.some((rule) => rule.type === type);
  if (text === "") return undefined;
  if (takes("text") || accepts.some((rule) => rule.type === "choice" && rule.of.includes(text)))
    return text;
  const isList =
    !/^[[{]/.test(text) && (text.includes(",") || !(takes("number") || takes("boolean")));
  const items = text.split(",").map((item) => item.trim());
  if (isList && takes("numbers")) return items.map(literal);
  return isList && takes("custom") ? items : literal(text);
}

function literal(text: string): unknown {
  if (text !== "" && Number.isFinite(Number(text))) return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function format(value: unknown): string {
  if (Array.isArray(value)) return value.join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value ?? "");
}
