import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true });

/** The statement at the top of a file that holds `node`. */
const statementOf = (node) => (ts.isSourceFile(node.parent) ? node : statementOf(node.parent));

/** A union of strings is spelled out, however the source derives it. */
function stringsOf(checker, statement) {
  if (!ts.isTypeAliasDeclaration(statement)) return undefined;
  const type = checker.getTypeAtLocation(statement);
  if (!type.isUnion() || !type.types.every((member) => member.isStringLiteral())) return undefined;
  return type.types.map(({ value }) => `'${value}'`).sort();
}

/**
 * What a built declaration file offers: the names of its `values` and `types`, and `declarations`, the text without
 * comments of each export and of all that the exports refer to.
 */
export function declarationsOf(file) {
  const options = { module: ts.ModuleKind.Preserve, target: ts.ScriptTarget.ES2022, types: [] };
  const program = ts.createProgram([file], options);
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isOurs = (node) => !node.getSourceFile().fileName.includes('node_modules');
  const texts = new Map();

  function add(symbol) {
    if (texts.has(symbol)) return;
    texts.set(symbol, '');
    for (const statement of symbol.declarations.map(statementOf)) {
      const strings = stringsOf(checker, statement);
      const text = strings
        ? `type ${symbol.name} = ${strings.join(' | ')};`
        : printer.printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile());
      texts.set(symbol, `${texts.get(symbol)}${text}\n`);
      if (!strings) follow(statement);
    }
  }

  function follow(node) {
    const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const symbol = found && resolve(found);
    const declaration = symbol && symbol.declarations?.[0];
    const isTopLevel = declaration && (ts.isVariableDeclaration(declaration) || declaration.parent?.fileName);
    if (isTopLevel && isOurs(declaration)) add(symbol);
    ts.forEachChild(node, follow);
  }

  const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const isValue = (symbol) =>
    resolve(symbol).flags & ts.SymbolFlags.Value && !ts.isTypeOnlyImportOrExportDeclaration(symbol.declarations[0]);
  exports.map(resolve).forEach(add);
  return {
    values: exports
      .filter(isValue)
      .map(({ name }) => name)
      .sort(),
    types: exports
      .filter((symbol) => !isValue(symbol))
      .map(({ name }) => name)
      .sort(),
    declarations: [...texts].sort(([a], [b]) => a.name.localeCompare(b.name, 'en')).map(([, text]) => text),
  };
}
