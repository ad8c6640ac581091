// Reads the doc comments and types once, for two uses: the API reference in build/api, and a listing
// of the public API that has to equal test/api.txt. `--write` accepts a change to the listing.
import { readFileSync, writeFileSync } from "node:fs";
import { Application, ReflectionKind } from "typedoc";
import { catalog } from "../dist/index.js";

const SNAPSHOT = "test/api.txt";

const compact = (rules) => JSON.stringify(rules).replace(/"type":|"/g, "");

function signatureOf({ parameters = [], type }) {
  const list = parameters.map(({ name, flags, defaultValue, type }) => {
    const isOptional = flags.isOptional || defaultValue !== undefined;
    return `${flags.isRest ? "..." : ""}${name}${isOptional ? "?" : ""}: ${type}`;
  });
  return `(${list.join(", ")}): ${type}`;
}

/** A line for the declaration, and for each member that it does not inherit from a listed type. */
function linesOf(item, owner) {
  if (item.inheritedFrom?.reflection) return [];
  const name = `${owner}.${item.name}`;
  if (item.signatures) return item.signatures.map((each) => name + signatureOf(each));
  const type = item.type ?? item.getSignature?.type;
  if (type) return [`${name}${item.flags.isOptional ? "?" : ""}: ${type}`];
  const parents = item.extendedTypes ? ` extends ${item.extendedTypes.join(", ")}` : "";
  return [name + parents, ...(item.children ?? []).flatMap((member) => linesOf(member, name))];
}

/** Fits come from the estimators and from `load`, so the ways that those make them are not public. */
function isInternal({ name, parent }) {
  return (
    name === "revive" || name === "restore" || (name === "constructor" && /Fit$/.test(parent.name))
  );
}

const app = await Application.bootstrap();
const project = await app.convert();
const members = project.getReflectionsByKind(ReflectionKind.Method | ReflectionKind.Constructor);
for (const member of members.filter(isInternal)) project.removeReflection(member);
app.validate(project);
if (app.logger.hasWarnings() || app.logger.hasErrors()) process.exit(1);
await app.generateDocs(project, "build/api");

const declarations = project.children.flatMap(({ name, children }) =>
  children.flatMap((item) => linesOf(item, name)),
);
// Each option and further column is also a flag of the method's command.
const flags = catalog.flatMap(({ name, input, options, columns = {} }) => [
  `${name} takes ${[input, ...Object.keys(columns)].join(", ")}`,
  ...Object.entries(options).map(
    ([option, { accepts }]) => `${name} ${option} ${compact(accepts)}`,
  ),
]);
const lines = [...declarations, ...flags, ""];
if (process.argv.includes("--write")) writeFileSync(SNAPSHOT, lines.join("\n"));

const recorded = readFileSync(SNAPSHOT, "utf8").split("\n");
const only = (mark, ours, theirs) =>
  ours.filter((line) => !theirs.includes(line)).map((line) => `${mark} ${line}`);
const changes = [...only("-", recorded, lines), ...only("+", lines, recorded)];
if (changes.length > 0) {
  console.error(
    `${changes.join("\n")}\n\nThe public API changed. A released line must keep working.`,
  );
  console.error("To accept additions: npm run docs:api -- --write");
  process.exitCode = 1;
}
