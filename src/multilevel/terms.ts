// The terms of a regression on visits: an intercept, and variables brought to mean 0 and variance 1.
import { centreColumns, norm } from "../../bindings/entries.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { insufficientData, invalidInput } from "../data/errors.js";
import { buildMatrix, type Matrix } from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import { counted, listed, show } from "../data/text.js";
import type { Column } from "../functional/semiparametric/panel.js";

/** The term's value is (variable − centre)/scale. For the intercept, the variable is 1. */
export interface Term {
  readonly name: string;
  readonly centre: number;
  readonly scale: number;
}

/** The intercept, and then a term for each variable. */
export function termsOf(variables: readonly Column[]): Term[] {
  const terms = variables.map(({ name, values }) =>
    withWorkspace((scope): Term => {
      const column = scope.matrix(values.length, 1).set(values);
      const [centre] = centreColumns(column);
      const scale = norm(column) / Math.sqrt(values.length - 1);
      if (scale > 0) return { name, centre, scale };
      throw insufficientData(
        `${show(name)} is ${centre} at every visit, so it has no effect to estimate. Leave it out.`,
      );
    }),
  );
  return [{ name: "intercept", centre: 0, scale: 1 }, ...terms];
}

/** visits × terms. Variables that have the terms' names may come in any order. */
export function termValues(
  terms: readonly Term[],
  variables: readonly Column[],
  visits: number,
): Matrix {
  const wanted = terms.slice(1).map(({ name }) => name);
  const byName = wanted.map((name) => variables.find((variable) => variable.name === name));
  const columns =
    byName.every(Boolean) && new Set(wanted).size === wanted.length ? byName : variables;
  const isMisnamed = (column: Column | undefined, k: number): boolean =>
    Boolean(column?.named) && column?.name !== wanted[k] && !wanted[k].startsWith("covariates[");
  if (columns.length !== wanted.length || columns.some(isMisnamed)) {
    const has = wanted.length > 0 ? listed(wanted.map(show), 12) : "none";
    const given =
      variables.length > 0
        ? listed(
            variables.map(({ name }) => show(name)),
            12,
          )
        : "none";
    throw invalidInput(
      `The fit has ${counted(wanted.length, "variable")} (${has}), but the data give ${given}.`,
    );
  }
  return buildMatrix(visits, terms.length, (v, a) =>
    a === 0 ? 1 : ((columns[a - 1] as Column).values[v] - terms[a].centre) / terms[a].scale,
  );
}

export function readTerms(saved: Saved): Term[] {
  const terms = saved.list((term) => ({
    name: term.field("name").text(),
    centre: term.field("centre").number(),
    scale: term.field("scale").number(Number.MIN_VALUE),
  }));
  return terms.length > 0 ? terms : saved.fail("a list that starts with the intercept");
}
