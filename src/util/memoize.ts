interface Store<Key, Result> {
  has(key: Key): boolean;
  get(key: Key): Result | undefined;
  set(key: Key, result: Result): unknown;
}

/**
 * Makes `compute` run once for each first argument. Pass a `WeakMap` as the `store` to let results go with their keys.
 * Later arguments are not part of the key, and count only on the first call.
 */
export function memoize<Key, Result, Rest extends unknown[]>(
  compute: (key: Key, ...rest: Rest) => Result,
  store: Store<NoInfer<Key>, NoInfer<Result>> = new Map(),
): (key: Key, ...rest: Rest) => Result {
  return (key, ...rest) => {
    if (!store.has(key)) store.set(key, compute(key, ...rest));
    return store.get(key) as Result;
  };
}
