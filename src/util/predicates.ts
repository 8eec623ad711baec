/** Whether `value` is an object with all of these methods. */
export function hasMethods(value: unknown, ...methods: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return methods.every((method) => typeof (value as Record<string, unknown>)[method] === 'function');
}

/** The built-in kind of an object, such as "Date". Unlike `instanceof`, it holds across frames and workers. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether `value` is a Date of any realm. */
export const isDate = (value: unknown): value is Date => typeof value === 'object' && tagOf(value) === 'Date';

/** Whether a value is an array or a typed array, from any realm. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Whether an optional field or option is there. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null;
}
