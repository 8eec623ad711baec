import type { Expression } from './expression';
import type { Recorder } from './recorder';

/** A constant times powers of nodes that are not themselves products. */
interface Product {
  constant: number;
  powers: Map<Expression, number>;
}

function multiply(product: Product, node: Expression, exponent: number): void {
  const [a, b] = node.args;
  // (ab)ᵏ = aᵏbᵏ fails for a fractional k when a and b are both negative.
  const isWhole = Number.isInteger(exponent);
  if (node.op === 'constant') {
    product.constant *= node.value ** exponent;
  } else if (node.op === 'neg' && isWhole) {
    product.constant *= (-1) ** exponent;
    multiply(product, a, exponent);
  } else if ((node.op === 'mul' || node.op === 'div') && (isWhole || (a.op === 'constant' && a.value > 0))) {
    multiply(product, a, exponent);
    multiply(product, b, node.op === 'mul' ? exponent : -exponent);
  } else if (node.op === 'sqrt') {
    multiply(product, a, exponent / 2);
  } else if (node.op === 'power' && (isWhole || b.value % 2 !== 0)) {
    multiply(product, a, exponent * b.value);
  } else {
    product.powers.set(node, (product.powers.get(node) ?? 0) + exponent);
  }
}

/**
 * Records numerator/denominator with their common factors cancelled. This is how a canonical link comes to cost
 * nothing, and why μ′²/V(μ) is no 0/0 or ∞/∞ in the tails.
 */
export function cancel(t: Recorder, numerator: Expression, denominator: Expression): Expression {
  const product: Product = { constant: 1, powers: new Map() };
  multiply(product, numerator, 1);
  multiply(product, denominator, -1);
  let [above, below] = [t.number(1), t.number(1)];
  for (const [node, sum] of product.powers) {
    // Fractional exponents that cancel on paper can leave a rounding error.
    const exponent = Math.abs(sum - Math.round(sum)) < 1e-14 ? Math.round(sum) : sum;
    if (exponent > 0) above = t.mul(above, t.pow(node, exponent));
    else below = t.mul(below, t.pow(node, -exponent));
  }
  return t.div(t.mul(product.constant, above), below);
}
