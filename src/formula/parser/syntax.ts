/** An argument of a call. */
export interface Argument {
  name?: string;
  value: Node;
}

/** A call of a function. */
export interface Call {
  kind: 'call';
  at: number;
  name: string;
  args: Argument[];
}

/** An operator between two operands. */
export interface Binary {
  kind: 'binary';
  at: number;
  operator: string;
  left: Node;
  right: Node;
}

/** A piece of a formula. `at` is its place in the text. A `logical` is 1, 0, or NaN for `NA`. */
export type Node =
  | Call
  | Binary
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
