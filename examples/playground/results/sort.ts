import type { KeyValue } from 'tfjs-glm';
import { isMissing } from '../data/table';

const collator = new Intl.Collator('en', { numeric: true });

function compare(a: KeyValue, b: KeyValue): number {
  if (typeof a === 'string' && typeof b === 'string') return collator.compare(a, b);
  return a! < b! ? -1 : a! > b! ? 1 : 0;
}

/** `models` in the order of their values. Those with none come last in either direction, and ties keep their order. */
export function sortModels(models: number[], valueOf: (model: number) => KeyValue, isDescending: boolean): number[] {
  const entries = models.map((model) => ({ model, value: valueOf(model) }));
  const present = entries.filter(({ value }) => !isMissing(value));
  present.sort((a, b) => (isDescending ? -1 : 1) * compare(a.value, b.value));
  return [...present, ...entries.filter(({ value }) => isMissing(value))].map(({ model }) => model);
}
