// Lets a user's bundler drop every top-level constant that the user does not reach.
//
// No module of the package does anything on import. A bundler cannot know that: a spread may run
// a getter, and a call anything at all. So it would keep such a constant, and all that it names.
import ts from "typescript";

/** The module, with each doubtful top-level value inside a call that is annotated as pure. */
export function markPure(code) {
  const { statements } = ts.createSourceFile("module.js", code, ts.ScriptTarget.Latest, true);
  const values = statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations)
    .map(({ initializer }) => initializer)
    .filter((value) => value && !isPlainlyPure(value));
  let [marked, done] = ["", 0];
  for (const value of values) {
    marked += `${code.slice(done, value.pos)} /* @__PURE__ */ (() => (${value.getFullText().trim()}))()`;
    done = value.end;
  }
  return marked + code.slice(done);
}

/** Literals, names, functions, classes without static values, and collections of them. */
function isPlainlyPure(node) {
  if (ts.isLiteralExpression(node) || ts.isIdentifier(node) || ts.isFunctionLike(node)) return true;
  if (ts.isToken(node)) return true;
  if (ts.isClassExpression(node)) return !node.members.some(isStaticValue);
  if (ts.isArrayLiteralExpression(node)) return node.elements.every(isPlainlyPure);
  if (ts.isObjectLiteralExpression(node)) return node.properties.every(isPlainlyPure);
  if (ts.isPropertyAssignment(node))
    return isPlainlyPure(node.name) && isPlainlyPure(node.initializer);
  return ts.isShorthandPropertyAssignment(node);
}

function isStaticValue(member) {
  const isStatic = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static;
  return ts.isClassStaticBlockDeclaration(member) || (isStatic && ts.isPropertyDeclaration(member));
}
