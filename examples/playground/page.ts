// Connects the page's elements to the explorer and the benchmark.
import { byId, create } from "./dom.js";
import { examples } from "./examples.js";
import { Explorer } from "./explore.js";
import type { MethodInfo } from "./messages.js";
import { Session } from "./session.js";
import { setUpBenchmark } from "./speed.js";
import { showError } from "./view.js";

const GROUPS: Record<string, string> = {
  curves: "Curves",
  nested: "Nested curves",
  joint: "Several curves",
  matrix: "Covariance matrices",
};

const session = new Session();
let methods: readonly MethodInfo[] = [];
setUpTabs();
setUpBenchmark();
session.send({ type: "catalog" }, (reply) => {
  if (reply.type === "failed") showError(reply.message);
  if (reply.type === "catalog") methods = reply.methods;
  if (reply.type === "done") setUpExplorer();
});

function setUpExplorer(): void {
  const named = (name: string): MethodInfo =>
    methods.find((each) => each.name === name) ?? methods[0];
  const explorer = new Explorer(session, named(examples[0].method));

  const method = byId<HTMLSelectElement>("method");
  for (const input of new Set(methods.map((each) => each.input).sort())) {
    const choices = methods
      .filter((each) => each.input === input)
      .map(({ name }) => new Option(name));
    method.append(create("optgroup", { label: GROUPS[input] ?? input }, ...choices));
  }
  method.onchange = (): void => explorer.choose(named(method.value));

  const example = byId<HTMLSelectElement>("example");
  const own = create("option", { value: "", disabled: true }, "none");
  example.append(...examples.map(({ title, name }) => new Option(title, name)), own);
  const openExample = async (): Promise<void> => {
    const chosen = examples[example.selectedIndex];
    const file = new File([await chosen.text()], chosen.name);
    if (example.value === chosen.name) explorer.open(file, named(chosen.method));
  };
  example.onchange = openExample;
  acceptFiles((file) => {
    example.value = "";
    explorer.open(file);
  });

  byId("cancel").onclick = (): void => explorer.cancel();
  byId("retry").onclick = (): void => explorer.refit();
  byId("copy").onclick = copyCode;
  void openExample();
}

function acceptFiles(open: (file: File) => void): void {
  const input = byId<HTMLInputElement>("file");
  input.onchange = (): void => {
    if (input.files?.[0]) open(input.files[0]);
    // So that choosing the same file again, after editing it, is a change.
    input.value = "";
  };
  document.ondragover = (event): void => {
    event.preventDefault();
    document.body.classList.add("dragging");
  };
  document.ondragleave = (): void => document.body.classList.remove("dragging");
  document.ondrop = (event): void => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    byId("explore-tab").click();
    open(file);
  };
}

async function copyCode(): Promise<void> {
  try {
    await navigator.clipboard.writeText(byId("code").textContent ?? "");
    byId("copy").textContent = "Copied";
  } catch {
    getSelection()?.selectAllChildren(byId("code"));
    byId("copy").textContent = "Selected: copy it with your keyboard";
  }
}

function setUpTabs(): void {
  const tabs = Array.from(document.querySelectorAll<HTMLElement>('[role="tab"]'));
  const select = (chosen: HTMLElement): void => {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
    }
    chosen.focus();
  };
  tabs.forEach((tab, i) => {
    tab.onclick = (): void => select(tab);
    tab.onkeydown = ({ key }): void => {
      const step = { ArrowLeft: tabs.length - 1, ArrowRight: 1 }[key];
      if (step) select(tabs[(i + step) % tabs.length]);
    };
  });
}
