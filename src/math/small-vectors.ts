const LONGEST_TEMPLATE = 256;
const templates: number[][] = [];

/**
 * A vector of zeros. The policy makes a few for every pass, and a plain array is far cheaper to make than a typed one.
 * Copying a template that once held a fraction keeps them all in the one layout that JavaScript engines read fastest.
 */
export function zeros(length: number): number[] {
  if (length > LONGEST_TEMPLATE) return new Array<number>(length).fill(0);
  if (!templates[length]) {
    const template = [0.5].slice(1);
    while (template.length < length) template.push(0.5);
    templates[length] = template.fill(0);
  }
  return templates[length].slice();
}

/** a·b. */
export function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** Σ|aⱼ|, which is finite only if every entry is. */
export function absoluteSum(a: number[]): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += Math.abs(a[j]);
  return sum;
}
