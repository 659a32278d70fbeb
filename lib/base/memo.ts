const held = new WeakMap<object, Map<string, unknown>>();

/** Computes something once for as long as `owner` lives, such as the bins of a fold's features. */
export function memo<Value>(owner: object, key: string, compute: () => Value): Value {
  const values = held.get(owner) ?? new Map<string, unknown>();
  held.set(owner, values);
  if (!values.has(key)) values.set(key, compute());
  return values.get(key) as Value;
}
