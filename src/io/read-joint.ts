// Several inputs on the same subjects, from one file or more.
import { CovariaError, invalidInput, invalidOption } from "../data/errors.js";
import { show, suggestion } from "../data/text.js";
import { arrangeJoint, type FileShare } from "./layouts/joint.js";
import { filesOf, readWith } from "./read-file.js";
import { keyOf } from "./table/names.js";
import type { Description, Input, Needs, ReadOptions, Sources } from "./types.js";

/** The names in a fit, which a prediction looks for but need not find. */
export interface KnownNames {
  readonly curves?: readonly string[];
  readonly scalars?: readonly string[];
}

export async function readJointInput(
  sources: Sources,
  method: Needs,
  options: ReadOptions,
  known: KnownNames = {},
): Promise<Input> {
  const files = filesOf(sources);
  const isAlone = files.length === 1;
  const [shares, descriptions]: [FileShare[], Description[]] = [[], []];
  for (const { source, label, ...own } of files) {
    const { name = source instanceof File ? source.name : undefined } = { ...options, ...own };
    // Dates count alike in every file.
    const axis = descriptions.find(({ timeAxis }) => timeAxis)?.timeAxis;
    const settings = {
      ...options,
      ...own,
      ...(axis && { origin: axis.origin, timeUnit: axis.unit }),
    };
    const wanted = {
      scalars: method.scalars,
      curveNames: options.curves ?? known.curves,
      scalarNames: options.scalars ?? known.scalars,
      label,
      stem: stemOf(name) || `curves${isAlone ? "" : shares.length + 1}`,
      isAlone,
    };
    const prefix = isAlone ? "" : `${name ?? `File ${shares.length + 1}`}: `;
    const { data, description } = await readWith(source, method, settings, (sheet, extra) =>
      arrangeJoint(sheet, extra, wanted),
    ).catch((cause) => {
      const isOurs = cause instanceof CovariaError && cause.code !== "FILE_UNAVAILABLE";
      throw isOurs ? new CovariaError(cause.code, prefix + cause.message, { cause }) : cause;
    });
    shares.push(data as FileShare);
    descriptions.push({ ...description, notes: description.notes.map((note) => prefix + note) });
  }
  const description = {
    ...descriptions[0],
    names: descriptions.flatMap(({ names }) => names),
    timeAxis: descriptions.find(({ timeAxis }) => timeAxis)?.timeAxis,
    notes: descriptions.flatMap(({ notes }) => notes),
  };
  requireFound(options, description.names);
  return { data: merge(shares, options.curves), description };
}

/** "data/albumin.csv.gz" as "albumin" */
function stemOf(path = ""): string {
  return path.replace(/^.*[\\/]/, "").replace(/\..*$|^-$/, "");
}

function requireFound(
  { curves = [], scalars = [], variable }: ReadOptions,
  columns: readonly string[],
): void {
  const keys = new Set(columns.map(keyOf));
  const absent = [...curves, ...scalars, ...(variable === undefined ? [] : [variable])].find(
    (name) => !keys.has(keyOf(name)) && !keys.has(keyOf(name.split(":")[0])),
  );
  if (absent !== undefined)
    throw invalidOption(`No file has a column ${show(absent)}.${suggestion(absent, columns)}`);
}

/** The sets come in the order of `--curves`, if that names them all, and otherwise of the files. */
function merge(shares: readonly FileShare[], order: readonly string[] = []): FileShare {
  const sets = shares.flatMap(({ curves }) => Object.entries(curves));
  const twice = sets.find(([name], k) => sets.findIndex(([other]) => other === name) < k);
  if (twice) {
    throw invalidInput(
      `Two files hold curves called ${show(twice[0])}. Name them apart, as in left=a.csv right=b.csv.`,
    );
  }
  const [scalars, more] = shares.flatMap((share) => share.scalars ?? []);
  if (more)
    throw invalidInput(
      "Two files hold scalars. Join them into one, or say which does, as in scalars=a.csv curve=b.csv.",
    );
  const rank = ([name]: [string, object]): number => order.map(keyOf).indexOf(keyOf(name));
  if (sets.every((set) => rank(set) >= 0)) sets.sort((a, b) => rank(a) - rank(b));
  return { curves: Object.fromEntries(sets), scalars };
}
