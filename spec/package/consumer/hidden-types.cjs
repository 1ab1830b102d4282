// Prints the types that the installed package's signatures use and its entry points do not export.
// It needs a TypeScript that has a compiler API.
const path = require('node:path');
const ts = require('typescript');

const manifest = require.resolve('koa-webmvc/package.json');
const entries = Object.values(require(manifest).exports).flatMap(({ types }) =>
  types ? path.join(manifest, '..', types) : [],
);
const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext });
const checker = program.getTypeChecker();
const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const isOurs = (node) => node.getSourceFile().fileName.includes('/koa-webmvc/dist/');

const exported = new Set(
  entries.flatMap((file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(resolve),
  ),
);
const reached = new Set(exported);
const NAMEABLE = ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias;

/** A conditional or mapped type is worked out by the compiler, and no value ever has it by name. */
const isComputation = ({ type }) =>
  type && (ts.isConditionalTypeNode(type) || ts.isMappedTypeNode(type) || ts.isIndexedAccessTypeNode(type));

/** Members that no caller sees, and the parts of a signature that only check what the caller's own function returns. */
const isOutOfSight = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier ||
  (node.name && ts.isComputedPropertyName(node.name) && node.questionToken) ||
  (ts.isFunctionTypeNode(node) && node.parameters[0]?.type?.kind === ts.SyntaxKind.NeverKeyword) ||
  ts.isConditionalTypeNode(node) ||
  (ts.isTypeReferenceNode(node) &&
    node.typeArguments &&
    resolve(checker.getSymbolAtLocation(node.typeName)).declarations?.some((one) => isOurs(one) && isComputation(one)));

function visit(node, owner) {
  if (isOutOfSight(node)) return;
  const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  const symbol = found && resolve(found);
  const isUsed = symbol && (symbol.flags & NAMEABLE || ts.isTypeQueryNode(node.parent));
  if (isUsed && !reached.has(symbol) && symbol.declarations?.every(isOurs)) {
    reached.add(symbol);
    const file = symbol.declarations[0].getSourceFile().fileName.split('/dist/').pop();
    const isBase = ts.isExpressionWithTypeArguments(node.parent) && symbol.flags & ts.SymbolFlags.Class;
    if (symbol.flags & NAMEABLE && !isBase && !isComputation(symbol.declarations[0]))
      console.log(`${symbol.name} (${file}), in ${owner.name}, is not exported.`);
  }
  ts.forEachChild(node, (child) => visit(child, owner));
}
for (const symbol of reached) for (const node of symbol.declarations.filter(isOurs)) visit(node, symbol);
