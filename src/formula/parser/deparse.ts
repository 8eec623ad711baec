import type { Node } from './syntax';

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
