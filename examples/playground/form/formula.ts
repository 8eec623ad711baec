/** A column's name as a formula must spell it. */
export function quoteName(name: string): string {
  const isPlain = /^[A-Za-z][\w.]*$/.test(name) && !/^(TRUE|FALSE|NA|NULL|NaN|Inf)$/.test(name);
  return isPlain ? name : `\`${name.replace(/[`\\]/g, '\\$&')}\``;
}

/** Writes a column at the caret: as the response if the formula is empty, and with a plus after another term. */
export function insertColumn(field: HTMLTextAreaElement, name: string): void {
  const before = field.value.slice(0, field.selectionStart);
  const plus = /[\p{L}\p{N}_.`)]\s*$/u.test(before) ? `${before.endsWith(' ') ? '' : ' '}+ ` : '';
  const text = field.value.trim() === '' ? `${quoteName(name)} ~ ` : plus + quoteName(name);
  field.setRangeText(text, field.selectionStart, field.selectionEnd, 'end');
  field.dispatchEvent(new Event('input', { bubbles: true }));
}
