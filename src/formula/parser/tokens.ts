import { describe } from '../../util/arguments';
import { GlmError } from '../../util/errors';

/** A word of a formula. `text` has no quotes, and `at` counts characters from 0. */
export interface Token {
  kind: 'number' | 'name' | 'quoted' | 'string' | 'symbol' | 'end';
  text: string;
  at: number;
}

const SHOWN_AROUND = 40;
const PATTERNS = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/y],
  ['name', /[\p{L}\p{Nl}._][\p{L}\p{Nl}\p{M}\p{Nd}._]*/uy],
  ['symbol', /%in%|%%|%\/%|\*\*|[<>=!]=|&&|\|\||[-+*/^:~(),<>=!&|]/y],
  ['quoted', /`(?:[^`\\]|\\[^])*`/y],
  ['string', /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/y],
] as const;
const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', r: '\r' }));

/** An error that points at a place in the formula. */
export function syntaxError(formula: string, at: number, problem: string): GlmError {
  const start = Math.max(0, at - SHOWN_AROUND);
  const shown = formula.slice(start, at + SHOWN_AROUND).replace(/\s/g, ' ');
  const pointer = `${' '.repeat(at - start)}^`;
  return new GlmError('formula-syntax', `In the formula at character ${at + 1}: ${problem}\n  ${shown}\n  ${pointer}`);
}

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
export function tokenize(formula: string): Token[] {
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
