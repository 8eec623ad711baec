import { describe, mustBe } from '../util/arguments';
import { GlmError } from '../util/errors';
import { childrenOf, syntaxError, type Argument, type Formula, type Node } from './syntax';

/** A word of a formula. `text` has no quotes, and `at` counts characters from 0. */
interface Token {
  kind: 'number' | 'name' | 'quoted' | 'string' | 'symbol' | 'end';
  text: string;
  at: number;
}

const PATTERNS = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/y],
  ['name', /[\p{L}\p{Nl}._][\p{L}\p{Nl}\p{M}\p{Nd}._]*/uy],
  ['symbol', /%in%|%%|%\/%|\*\*|[<>=!]=|&&|\|\||[-+*/^:~(),<>=!&|]/y],
  ['quoted', /`(?:[^`\\]|\\[^])*`/y],
  ['string', /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/y],
] as const;
const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', r: '\r' }));

function unquote(text: string): string {
  return text
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|[^])/g, (whole, code: string) =>
      code.length > 1
        ? String.fromCharCode(parseInt(code.slice(1), 16))
        : (ESCAPES.get(code) ?? ('\\`"\''.includes(code) ? code : whole)),
    );
}

function readToken(formula: string, at: number): [token: Token, end: number] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const match = pattern.exec(formula)?.[0];
    if (match === undefined) continue;
    const text = kind === 'quoted' || kind === 'string' ? unquote(match) : match === '**' ? '^' : match;
    return [{ kind, text, at }, at + match.length];
  }
  const character = String.fromCodePoint(formula.codePointAt(at) ?? 0);
  if ('`"\''.includes(character)) throw syntaxError(formula, at, 'this quote is never closed.');
  throw syntaxError(formula, at, `unexpected ${describe(character)}. Put a name that holds it in \`back-quotes\`.`);
}

/** The words of a formula, with an `end` after the last. */
function tokenize(formula: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < formula.length;) {
    if (/\s/.test(formula[at])) {
      at++;
      continue;
    }
    const [token, end] = readToken(formula, at);
    tokens.push(token);
    at = end;
  }
  return [...tokens, { kind: 'end', text: '', at: formula.length }];
}

const MOST_CHARACTERS = 50_000;
const MOST_NESTING = 50;
/** Each operator of a chain such as `a + b + c` adds a level to the tree, which is walked by recursion. */
const MOST_CHAINED = 1200;

/** R's order, loosest first. */
const PRECEDENCE = new Map(
  ['| ||', '& &&', '', '== != < > <= >=', '+ -', '* /', '%in% %% %/%', ':', '', '^'].flatMap((operators, level) =>
    operators.split(' ').map((operator) => [operator, level] as const),
  ),
);
const [NOT, COMPARISON, SIGN, POWER] = [2, 3, 8, 9];
const LOGICALS = new Map(Object.entries({ TRUE: 1, FALSE: 0, NA: NaN }));

class Parser {
  private readonly tokens: Token[];
  private readonly heights = new Map<Node, number>();
  private position = 0;
  private nesting = 0;

  constructor(private readonly text: string) {
    this.tokens = tokenize(text);
  }

  formula(): Formula {
    const left = this.sees('~') ? undefined : this.expression(0);
    this.expect('~', 'an operator or "~", as in "y ~ x"');
    const right = this.expression(0);
    if (this.next.kind !== 'end')
      throw this.unexpected('an operator such as "+" (a name with spaces needs `back-quotes`)');
    return { text: this.text, left, right };
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private sees(symbol: string, ahead = 0): boolean {
    const token = this.tokens[this.position + ahead];
    return token.kind === 'symbol' && token.text === symbol;
  }

  private accept(symbol: string): boolean {
    const isThere = this.sees(symbol);
    if (isThere) this.position++;
    return isThere;
  }

  private expect(symbol: string, wanted: string): void {
    if (!this.accept(symbol)) throw this.unexpected(wanted);
  }

  private unexpected(wanted: string): GlmError {
    const { kind, text, at } = this.next;
    return syntaxError(this.text, at, `wanted ${wanted}, got ${kind === 'end' ? 'the end' : describe(text)}.`);
  }

  private measured(node: Node): Node {
    const height = 1 + childrenOf(node).reduce((most, child) => Math.max(most, this.heights.get(child) ?? 0), 0);
    if (height > MOST_CHAINED) {
      throw new GlmError('limit-exceeded', `The formula chains more than ${MOST_CHAINED} operators.`);
    }
    this.heights.set(node, height);
    return node;
  }

  private expression(loosest: number): Node {
    if (this.nesting++ > MOST_NESTING) {
      throw new GlmError('limit-exceeded', `The formula is nested more than ${MOST_NESTING} levels deep.`);
    }
    let left = this.measured(this.operand());
    for (let previous = -1; this.next.kind === 'symbol';) {
      const { text: operator, at } = this.next;
      const level = PRECEDENCE.get(operator) ?? -1;
      if (level < loosest) break;
      if (level === COMPARISON && previous === COMPARISON) {
        throw syntaxError(this.text, at, 'comparisons cannot be chained. Write "a < x & x < b".');
      }
      this.position++;
      const right = this.expression(level === POWER ? level : level + 1);
      left = this.measured({ kind: 'binary', at, operator, left, right });
      previous = level;
    }
    this.nesting--;
    return left;
  }

  private operand(): Node {
    const { kind, text, at } = this.next;
    if (this.accept('-') || this.accept('+') || this.accept('!')) {
      return { kind: 'unary', at, operator: text, operand: this.expression(text === '!' ? NOT : SIGN) };
    }
    if (this.accept('(')) {
      const operand = this.expression(0);
      this.expect(')', '")"');
      return { kind: 'group', at, operand };
    }
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('a name, a number or "("');
    this.position++;
    if (kind === 'number') return { kind, at, value: parseFloat(text) };
    if (kind === 'string') return { kind, at, value: text };
    if (kind === 'quoted') return { kind: 'name', at, name: text };
    if (this.accept('(')) return { kind: 'call', at, name: text, args: this.arguments() };
    const logical = LOGICALS.get(text);
    if (logical !== undefined) return { kind: 'logical', at, value: logical };
    if (text === 'Inf') return { kind: 'number', at, value: Infinity };
    return text === '.' ? { kind: 'dot', at } : { kind: 'name', at, name: text };
  }

  private arguments(): Argument[] {
    const args: Argument[] = [];
    if (this.accept(')')) return args;
    do {
      const name = this.next.kind === 'name' && this.sees('=', 1) ? this.next.text : undefined;
      if (name !== undefined) this.position += 2;
      args.push({ name, value: this.expression(0) });
    } while (this.accept(','));
    this.expect(')', '"," or ")"');
    return args;
  }
}

/** Parses a formula of R's language. Nothing in it is run. */
export function parseFormula(text: unknown): Formula {
  if (typeof text !== 'string') throw mustBe('The formula', 'a string such as "y ~ x"', text);
  if (text.length > MOST_CHARACTERS) {
    throw new GlmError('limit-exceeded', `The formula has ${text.length} characters; the limit is ${MOST_CHARACTERS}.`);
  }
  return new Parser(text).formula();
}
