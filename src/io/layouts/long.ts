// Curves with a row for each observation.
import { range } from "../../data/arrays.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { show } from "../../data/text.js";
import { Kind } from "../table/cell.js";
import type { Column } from "../table/column.js";
import { FEW, groupsOf, idsOf } from "../table/labels.js";
import { idRank, timeRank, valueRank } from "../table/names.js";
import { nameList } from "../table/table.js";
import { holdsDates, timesOf } from "../table/times.js";
import {
  type Arranged,
  bestNamed,
  holdsIntegers,
  isMeasured,
  SAMPLE_ROWS,
  type Sheet,
} from "./sheet.js";

type Role = "id" | "time" | "value";
type Roles = Partial<Record<Role, Column>>;

/** Without `needsValue`, the rows may be visits whose values are yet to be predicted. */
export function arrangeLong(
  sheet: Sheet,
  extra: Readonly<Record<string, unknown>>,
  taken: readonly Column[],
  needsValue = true,
): Arranged {
  const { table, options } = sheet;
  const weight = sheet.named(options.weight);
  const { id, time, value } = findRoles(sheet, [weight, ...taken], needsValue);
  const { t, timeAxis } = timesOf(table, time, sheet.numbers);
  const y = value && sheet.matrix([value]).data;
  const untimed = t.findIndex((at, i) => Number.isNaN(at) && !Number.isNaN(y?.[i]));
  if (untimed >= 0) throw table.fault(untimed, time, "the time is missing.");
  sheet.use(id, time, weight);
  const parts = Object.entries({ id, time, value, weight }).flatMap(([role, column]) =>
    column
      ? [`${role} ${show(column.name)}${options[role as Role] === undefined ? " (guessed)" : ""}`]
      : [],
  );
  return {
    data: { id: idsOf(table, id), t, y, weights: weight && weightsOf(sheet, weight), ...extra },
    layout: "long",
    chosen: {
      layout: "long",
      id: id.name,
      time: time.name,
      value: value?.name,
      weight: weight?.name,
    },
    timeAxis,
    summary: `long curves, with ${parts.join(", ")}`,
  };
}

function weightsOf(sheet: Sheet, column: Column): Float64Array {
  const weights = sheet.numbers.read(column);
  const bad = weights.findIndex((weight) => !(weight >= 0));
  if (bad >= 0) throw sheet.table.fault(bad, column, "a weight must be a number ≥ 0.");
  return weights;
}

/** By the options, then by the columns' names, then by their content. Each guess has one candidate. */
function findRoles(
  sheet: Sheet,
  taken: readonly (Column | undefined)[],
  needsValue: boolean,
): Roles & Record<"id" | "time", Column> {
  const { options } = sheet;
  const roles: Roles = {
    id: sheet.named(options.id),
    time: sheet.named(options.time),
    value: sheet.named(options.value),
  };
  const given = Object.values(roles).filter(Boolean);
  if (new Set(given).size < given.length)
    throw invalidOption("--id, --time and --value must name different columns.");
  const free = (columns = sheet.columns): Column[] =>
    columns.filter((column) => !taken.includes(column) && !Object.values(roles).includes(column));
  const doubts: Partial<Record<Role, Column[]>> = {};
  const guess = (role: Role, candidates: () => Column[]): void => {
    if (roles[role]) return;
    const found = candidates();
    if (found.length === 1) roles[role] = found[0];
    else if (found.length > 0) doubts[role] ??= found;
  };
  guess("id", () => bestNamed(free(), idRank));
  const advances = (column: Column): boolean => !(roles.id && neverAdvances(roles.id, column));
  guess("time", () =>
    bestNamed(free(), timeRank).filter((column) => timeRank(column.name) === 2 || advances(column)),
  );
  guess("value", () => bestNamed(free(), valueRank));
  if (!doubts.time) guess("time", () => free().filter(holdsDates).filter(advances));
  const { time } = roles;
  const withIndex = sheet.index ? [sheet.index, ...sheet.columns] : sheet.columns;
  if (time && !doubts.id)
    guess("id", () =>
      free(withIndex).filter((column) => splitsIntoCurves(column, time, sheet.visit)),
    );
  if (roles.id && time && needsValue) guess("value", () => free().filter(isMeasured));
  if (roles.id && roles.value && !doubts.time) guess("time", () => free().filter(isMeasured));

  if (roles.id && roles.time && (roles.value || !needsValue))
    return { ...roles, id: roles.id, time: roles.time };
  const open = (["id", "time", "value"] as const).filter(
    (role) => !roles[role] && (needsValue || role !== "value"),
  );
  const asks = open.map(
    (role) => `--${role}${doubts[role] ? ` (one of ${nameList(doubts[role])})` : ""}`,
  );
  const wide =
    given.length === 0 && !options.layout
      ? " For a curve in each row or in each column, give --layout wide or transposed."
      : "";
  throw invalidInput(
    `It is not clear which column is which among ${nameList(sheet.table.columns, 12)}. Give ${asks.join(" and ")}.${wide}`,
  );
}

/** Whether the column's values repeat, but hardly ever at the same time. */
export function splitsIntoCurves(column: Column, time: Column, visit?: Column): boolean {
  // A few gaps still make it the ids, so that the error names their line.
  const hasGaps = column.counts[Kind.missing] > FEW * column.length;
  if (hasGaps || holdsDates(column) || !holdsIntegers(column)) return false;
  const rows = Math.min(column.length, SAMPLE_ROWS);
  const subjects = combinations([column]);
  return (
    subjects > 1 && subjects <= 0.75 * rows && combinations([column, time, visit]) >= 0.98 * rows
  );
}

/** Whether each subject has several rows but one time, as with an age at entry. */
function neverAdvances(id: Column, time: Column): boolean {
  const subjects = combinations([id]);
  return subjects <= Math.min(id.length, SAMPLE_ROWS) / 2 && combinations([id, time]) === subjects;
}

/** How many different rows the first part of these columns has. */
function combinations([first, ...others]: readonly [Column, ...(Column | undefined)[]]): number {
  const rows = Math.min(first.length, SAMPLE_ROWS);
  const groups = [first, ...others].flatMap((column) =>
    column ? [groupsOf(column, rows).of] : [],
  );
  return new Set(range(rows).map((i) => groups.reduce((key, of) => key * rows + of[i], 0))).size;
}
