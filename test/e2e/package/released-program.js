// Writes a program that uses every export of a release as its declarations allow, and compiles it against today's.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

const ENTRIES = ['index', 'csv', 'plot'];
const OPTIONS = { strict: true, module: ts.ModuleKind.Preserve, target: ts.ScriptTarget.ES2022, types: [] };

/** Types whose values users write. Today's must accept the release's. Any other must offer what the release's did. */
const WRITTEN =
  /(Options|Input|Definition|Data|Type|Name)$|^(AdjustMethod|Contrasts|CovarianceChoice|Operand|Penalty)$/;

/** Types whose values users both write and read, so that they can neither shrink nor grow. */
const FIXED = /^(EngineName|GlmErrorCode|Key|KeyValue|SavedFit|Status)$/;

/** Only the library makes these, and no copy of their declarations is assignable to another. */
const NOMINAL = /^(declare class|interface) (Model|Batch|Value)\b(?=.*\{$)/gm;

/** The uses stand in declaration files, beside the names that those do not export. The compiler objects, and checks them. */
const STATEMENTS_IN_DECLARATIONS = 1036;

const parsed = new Map();

/** A program of `roots`, whose files are read through `read`. */
function programOf(roots, read) {
  const host = ts.createCompilerHost(OPTIONS);
  host.getSourceFile = (path, target) => {
    const text = read(path);
    if (parsed.get(path)?.text !== text) parsed.set(path, ts.createSourceFile(path, text, target, true));
    return parsed.get(path);
  };
  return ts.createProgram(roots, OPTIONS, host);
}

const readText = (path) => readFileSync(path, 'utf8');

/**
 * Statements that call `callee` as `signature` allows. Assignment alone would miss a parameter that was dropped, a
 * method's that was narrowed, and an optional field that was removed, so options are also passed as literals.
 */
function callsOf(checker, callee, signature) {
  const names = signature.parameters.map(({ name }) => name.getText());
  const literals = signature.parameters.map((parameter, i) => {
    const type = checker.getTypeAtLocation(parameter).getNonNullableType();
    if (!type.isClassOrInterface() || !WRITTEN.test(type.symbol.name)) return names[i];
    return `{ ${type.getProperties().map(({ name }) => `${name}: ${names[i]}!.${name}`)} }`;
  });
  const required = names.filter((_, i) => !signature.parameters[i].questionToken);
  const head = `(${signature.parameters.map((parameter) => parameter.getText())}): ${signature.type.getText()}`;
  return [...new Set([names, literals, required].map(String))].map((args) => `${head} => ${callee}(${args});`);
}

/** Statements that use one export, for the file that declares it. `today` is its name in today's package. */
function usesOf(checker, symbol, today) {
  const [declaration] = symbol.declarations;
  const name = declaration.name.text;
  if (ts.isFunctionDeclaration(declaration)) {
    const calls = symbol.declarations.flatMap((overload) => callsOf(checker, today, overload));
    return [`${today} satisfies typeof ${name};`, ...calls];
  }
  const released = /^(Model|Batch)$/.test(name) ? `Released${name}` : name;
  const uses = [`(key: keyof ${released}): keyof ${today} => key;`];
  const [isWritten, isFixed] = [WRITTEN.test(name), FIXED.test(name)];
  if (isWritten || isFixed) uses.push(`(value: ${name}): ${today} => value;`);
  // Pick leaves out a class's private fields.
  const offered = ts.isClassDeclaration(declaration) ? `Pick<${released}, keyof ${released}>` : name;
  if (!isWritten || isFixed) uses.push(`(value: ${today}): ${offered} => value;`);
  for (const member of declaration.members ?? []) {
    if (ts.isConstructorDeclaration(member)) uses.push(`${today} satisfies typeof ${name};`);
    if (!ts.isMethodDeclaration(member) && !ts.isMethodSignature(member)) continue;
    const access = ts.isIdentifier(member.name) ? `.${member.name.text}` : member.name.getText();
    uses.push(...callsOf(checker, `self${access}`, member).map((call) => `(self: ${today}) => ${call}`));
  }
  return uses;
}

/**
 * For the release whose declarations are in `folder`: how many `exports` it has, and `errorsAgainst(edit)`, which gives
 * the compiler's errors against the declarations in dist. `edit` may change their text first.
 */
export function releasedProgram(folder) {
  const entries = ENTRIES.map((entry) => resolve(folder, `${entry}.d.ts`));
  const release = programOf(entries, readText);
  const checker = release.getTypeChecker();
  const imports = ENTRIES.map((entry) => `import * as ${entry} from ${JSON.stringify(resolve(`dist/${entry}.js`))};`);
  const texts = new Map();
  let exports = 0;

  ENTRIES.forEach((entry, i) => {
    for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(release.getSourceFile(entries[i])))) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const { fileName, text } = symbol.declarations[0].getSourceFile();
      const start = [...imports, text.replace(NOMINAL, 'type $2 = index.$2;\n$1 Released$2')];
      texts.set(fileName, [...(texts.get(fileName) ?? start), ...usesOf(checker, symbol, `${entry}.${exported.name}`)]);
      exports++;
    }
  });

  function errorsAgainst(edit = (text) => text) {
    const read = (path) =>
      texts.get(path)?.join('\n') ?? (path.startsWith(resolve('dist')) ? edit(readText(path)) : readText(path));
    const program = programOf(entries, read);
    const errors = [...texts.keys()]
      .map((path) => program.getSourceFile(path))
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
    return errors
      .filter(({ code }) => code !== STATEMENTS_IN_DECLARATIONS)
      .map(({ file, start, messageText }) => {
        const line = file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
        return `${line}\n${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      });
  }
  return { exports, errorsAgainst };
}
