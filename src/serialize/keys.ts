import { isDate } from '../util/arguments';
import { indexKeys } from '../table/keys';
import { TableKeys, type Key, type Keys, type KeyValue } from '../input/groups';
import type { FormulaSource } from '../input/input';
import { saveNumber, type SavedValue } from './format';

/** A key as JSON. What JSON has no type for is wrapped in an object that names the type. */
export function saveKey(key: Key): unknown {
  if (Array.isArray(key)) return key.map(saveKey);
  if (isDate(key)) return { date: key.getTime() };
  if (typeof key === 'bigint') return { bigint: String(key) };
  return typeof key === 'number' && saveNumber(key) !== key ? { number: saveNumber(key) } : key;
}

function loadValue(saved: SavedValue): KeyValue {
  const { value } = saved;
  if (value === null || ['string', 'number', 'boolean'].includes(typeof value)) return value as KeyValue;
  if (saved.field('date').exists) return new Date(saved.field('date').number());
  if (saved.field('number').exists) return saved.field('number').number();
  const digits = saved.field('bigint');
  return /^-?\d+$/.test(digits.text()) ? BigInt(digits.text()) : digits.fail('a whole number');
}

/** The keys of a saved batch. */
export function loadKeys(saved: SavedValue, size: number, source?: FormulaSource): Keys {
  if (source) {
    const parts = source.by.length;
    const keys = saved.list((key) => (parts > 1 ? Object.freeze(key.list(loadValue, parts)) : loadValue(key)), size);
    return new TableKeys(source.by, keys);
  }
  const index = indexKeys(saved.list(loadValue, size));
  return index.keys.length === size ? index : saved.fail('distinct keys');
}
