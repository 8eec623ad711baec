import { GlmError } from '../util/errors';
import { deparse, syntaxError, type BinaryNode, type Formula, type Node } from './syntax';

const MOST_TERMS = 5000;
const MOST_INTERACTING = 20;
const MOST_PRODUCTS = 500_000;

/** Something that is computed from the table as one piece, such as `x` or `log(x)`. */
export interface Variable {
  label: string;
  node: Node;
}

/** A product of variables, as their indices in ascending order. */
export type Term = number[];

/** The right side of a formula, multiplied out. */
export interface Terms {
  /** In order of first appearance. Some may be in no term. */
  variables: Variable[];
  /** Main effects first, then pairs, and so on. */
  terms: Term[];
  offsets: Variable[];
  hasIntercept: boolean;
}

/** Distinct terms in order, keyed by their text. */
type TermSet = Map<string, Term>;

const union = (terms: Iterable<Term>): Term => [...new Set([...terms].flat())].sort((a, b) => a - b);

/** Whether every variable of `part` is in `whole`. */
export const isWithin = (part: Term, whole: Term): boolean => part.every((variable) => whole.includes(variable));

function tooLarge(what: string): GlmError {
  return new GlmError('limit-exceeded', `Multiplying out the formula gives ${what}.`);
}

function addTo(set: TermSet, terms: Iterable<Term>): TermSet {
  for (const term of terms) {
    if (term.length > MOST_INTERACTING) throw tooLarge(`an interaction of more than ${MOST_INTERACTING} variables`);
    if (set.set(term.join(), term).size > MOST_TERMS) throw tooLarge(`more than ${MOST_TERMS} terms`);
  }
  return set;
}

class TermExpander {
  readonly variables: Variable[] = [];
  readonly offsets = new Map<string, Variable>();
  hasIntercept = true;
  private readonly indices = new Map<string, number>();
  private products = 0;

  constructor(
    private readonly text: string,
    private readonly dot: () => readonly string[],
  ) {}

  /** `isAdded` is false under a minus, and `isAlone` is false inside an interaction. */
  expand(node: Node, isAdded: boolean, isAlone: boolean): TermSet {
    switch (node.kind) {
      case 'number':
        if (node.value !== 0 && node.value !== 1)
          throw this.error(node, 'a number here must be 0 or 1. Put arithmetic in I().');
        this.hasIntercept = (node.value === 1) === isAdded;
        return new Map();
      case 'logical':
      case 'string':
        throw this.error(node, 'a constant is not a term. Put the name of a column in `back-quotes`.');
      case 'dot':
        this.countProducts(this.dot().length);
        return this.mainEffects(this.dot().map((name) => ({ kind: 'name', at: node.at, name })));
      case 'group':
        return this.expand(node.operand, isAdded, isAlone);
      case 'unary': {
        if (node.operator === '!') break;
        const terms = this.expand(node.operand, isAdded === (node.operator === '+'), isAlone);
        return node.operator === '+' ? terms : new Map();
      }
      case 'binary':
        return this.combine(node, isAdded, isAlone);
      case 'call':
        if (node.name !== 'offset') break;
        if (!isAdded || !isAlone) throw this.error(node, 'an offset can only be added, as in "x + offset(z)".');
        this.offsets.set(deparse(node), { label: deparse(node), node });
        return new Map();
    }
    return this.mainEffects([node]);
  }

  private combine(node: BinaryNode, isAdded: boolean, isAlone: boolean): TermSet {
    const { operator } = node;
    if (operator === '|' || operator === '||') {
      const advice = 'For one model per group, use glmBatch with "by". For a logical "or", write I(a | b).';
      throw this.error(node, `"|" is not supported: there are no random effects or conditioning. ${advice}`);
    }
    if (operator === '+' || operator === '-') {
      const left = this.expand(node.left, isAdded, isAlone);
      const right = this.expand(node.right, isAdded === (operator === '+'), isAlone);
      if (operator === '+') return addTo(left, right.values());
      for (const key of right.keys()) left.delete(key);
      return left;
    }
    if (!['^', ':', '*', '/', '%in%'].includes(operator)) return this.mainEffects([node]);
    const left = this.operand(node.left, node, isAdded);
    if (operator === '^') return this.power(left, node.right);
    const right = this.operand(node.right, node, isAdded);
    if (operator === ':') return this.cross(left, right);
    if (operator === '%in%') return this.cross(left, [union(right)]);
    const rest =
      operator === '/' ? this.cross([union(left)], right).values() : [...right, ...this.cross(left, right).values()];
    return addTo(new Map(), [...left, ...rest]);
  }

  private operand(node: Node, parent: BinaryNode, isAdded: boolean): Term[] {
    const terms = [...this.expand(node, isAdded, false).values()];
    if (terms.length > 0) return terms;
    throw this.error(node, `"${parent.operator}" needs a variable here. Put arithmetic in I().`);
  }

  private power(base: Term[], exponent: Node): TermSet {
    if (exponent.kind !== 'number' || !Number.isInteger(exponent.value) || exponent.value < 1) {
      throw this.error(exponent, 'the power of terms must be a whole number from 1. Put arithmetic in I().');
    }
    let terms = addTo(new Map(), base);
    for (let k = 1; k < Math.min(exponent.value, base.length + 1); k++) terms = this.cross(base, [...terms.values()]);
    return terms;
  }

  private cross(left: Term[], right: Term[]): TermSet {
    const set: TermSet = new Map();
    for (const a of left) {
      this.countProducts(right.length);
      for (const b of right) addTo(set, [union([a, b])]);
    }
    return set;
  }

  private countProducts(products: number): void {
    this.products += products;
    if (this.products > MOST_PRODUCTS) throw tooLarge(`more than ${MOST_PRODUCTS} products`);
  }

  private mainEffects(nodes: Node[]): TermSet {
    const terms = nodes.map((node) => {
      const label = deparse(node);
      const index = this.indices.get(label) ?? this.variables.push({ label, node }) - 1;
      this.indices.set(label, index);
      return [index];
    });
    return addTo(new Map(), terms);
  }

  private error(node: Node, problem: string): GlmError {
    return syntaxError(this.text, node.at, problem);
  }
}

/** Multiplies out the right side, in R's order. `dot` is asked for the columns of `.` only where there is one. */
export function expandTerms({ text, right }: Formula, dot: () => readonly string[]): Terms {
  const expansion = new TermExpander(text, dot);
  const terms = [...expansion.expand(right, true, true).values()].sort((a, b) => a.length - b.length);
  const { variables, offsets, hasIntercept } = expansion;
  return { variables, terms, offsets: [...offsets.values()], hasIntercept };
}
