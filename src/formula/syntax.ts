import { GlmError } from '../util/errors';

/** An argument of a call. */
export interface Argument {
  name?: string;
  value: Node;
}

/** A call of a function. */
export interface CallNode {
  kind: 'call';
  at: number;
  name: string;
  args: Argument[];
}

/** An operator between two operands. */
export interface BinaryNode {
  kind: 'binary';
  at: number;
  operator: string;
  left: Node;
  right: Node;
}

/** A piece of a formula. `at` is its place in the text. A `logical` is 1, 0, or NaN for `NA`. */
export type Node =
  | CallNode
  | BinaryNode
  | { kind: 'number' | 'logical'; at: number; value: number }
  | { kind: 'string'; at: number; value: string }
  | { kind: 'name'; at: number; name: string }
  | { kind: 'dot'; at: number }
  | { kind: 'group'; at: number; operand: Node }
  | { kind: 'unary'; at: number; operator: string; operand: Node };

/** A parsed formula. */
export interface Formula {
  text: string;
  left?: Node;
  right: Node;
}

/** The nodes directly inside a node. */
export function childrenOf(node: Node): Node[] {
  if (node.kind === 'call') return node.args.map(({ value }) => value);
  if (node.kind === 'binary') return [node.left, node.right];
  return 'operand' in node ? [node.operand] : [];
}

/** The column names anywhere in a node. */
export function namesIn(node: Node): string[] {
  return node.kind === 'name' ? [node.name] : childrenOf(node).flatMap(namesIn);
}

const SHOWN_AROUND = 40;

/** An error that points at a place in the formula. */
export function syntaxError(formula: string, at: number, problem: string): GlmError {
  const start = Math.max(0, at - SHOWN_AROUND);
  const shown = formula.slice(start, at + SHOWN_AROUND).replace(/\s/g, ' ');
  const pointer = `${' '.repeat(at - start)}^`;
  return new GlmError('formula-syntax', `In the formula at character ${at + 1}: ${problem}\n  ${shown}\n  ${pointer}`);
}

const UNSPACED = new Set(['/', '^', ':', '%%', '%/%']);
const PLAIN_NAME = /^(?:[\p{L}\p{Nl}]|\.(?!\d))[\p{L}\p{Nl}\p{M}\p{Nd}._]*$/u;
const RESERVED = new Set('if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA .'.split(' '));

/** A number as R prints it: 15 digits, in the shorter of the fixed and the scientific form. */
export function showNumber(value: number): string {
  if (!Number.isFinite(value)) return String(value).replace('Infinity', 'Inf');
  const [mantissa, power] = value.toExponential(14).split('e');
  const short = mantissa.replace(/\.?0*$/, '');
  const scientific = `${short}e${power[0]}${power.slice(1).padStart(2, '0')}`;
  const decimals = Math.max(0, short.replace(/\D/g, '').length - 1 - Number(power));
  const fixed = decimals > 100 || Number(power) > 20 ? undefined : value.toFixed(decimals);
  return fixed !== undefined && fixed.length <= scientific.length ? fixed : scientific;
}

/** The text of a node as R writes it in a term's name. */
export function deparse(node: Node): string {
  switch (node.kind) {
    case 'number':
      return showNumber(node.value);
    case 'logical':
      return Number.isNaN(node.value) ? 'NA' : node.value ? 'TRUE' : 'FALSE';
    case 'string':
      return JSON.stringify(node.value);
    case 'name':
      return PLAIN_NAME.test(node.name) && !RESERVED.has(node.name)
        ? node.name
        : `\`${node.name.replace(/[`\\]/g, '\\$&').replace(/\n/g, '\\n')}\``;
    case 'dot':
      return '.';
    case 'group':
      return `(${deparse(node.operand)})`;
    case 'unary':
      return node.operator + deparse(node.operand);
    case 'binary':
      return (
        deparse(node.left) + (UNSPACED.has(node.operator) ? node.operator : ` ${node.operator} `) + deparse(node.right)
      );
    case 'call':
      return `${node.name}(${node.args.map(({ name, value }) => (name ? `${name} = ` : '') + deparse(value)).join(', ')})`;
  }
}
