import { CovariaError } from "../data/errors.js";
import type { Fit } from "../data/fit.js";
import { damaged, FORMAT, FORMAT_VERSION, Saved } from "../data/saved.js";
import { show } from "../data/text.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import { type Accumulator, accumulators } from "./accumulators.js";
import { catalog } from "./catalog.js";
import { models } from "./models.js";

/**
 * Restores a fit or an accumulator from what its `toJSON()` gave, as an object or as text. The type
 * argument only names the result; `instanceof` checks it.
 *
 * @example
 * const fit = load<CovarianceFit>(await readFile("model.json", "utf8"));
 */
export function load<Model extends Fit | Accumulator = Fit>(json: string | object): Model {
  const saved = new Saved(typeof json === "string" ? parse(json) : json);
  saved.field("format").choice([FORMAT]);
  const version = saved.field("version").count(1);
  if (version > FORMAT_VERSION) {
    throw fromNewerRelease(
      `has format version ${version}, and this release reads ${FORMAT_VERSION}`,
    );
  }
  return revive(saved) as Model;
}

function revive(saved: Saved): Fit | Accumulator {
  const name = saved.field("method").text();
  const method = [...catalog, ...models, ...accumulators].find((entry) => entry.name === name);
  if (!method)
    throw fromNewerRelease(`was made by ${show(name)}, which this release does not have`);
  return method.revive(saved, reviveInner);
}

function reviveInner(saved: Saved, p: number): CovarianceFit {
  const fit = revive(saved);
  if (fit instanceof CovarianceFit && fit.p === p) return fit;
  return saved.fail(`a covariance fit of ${p} variables`);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw damaged("it is not JSON");
  }
}

function fromNewerRelease(reason: string): CovariaError {
  return new CovariaError(
    "INVALID_MODEL",
    `The saved model ${reason}. Upgrade Covaria to open it.`,
  );
}
