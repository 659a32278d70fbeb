/** In order of first appearance. Keys are compared as JSON. */
export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function mapValues<From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

/** Every combination of the values. */
export function everyPoint(grid: Record<string, readonly unknown[]>): Record<string, unknown>[] {
  return Object.entries(grid).reduce<Record<string, unknown>[]>(
    (points, [key, values]) => points.flatMap((point) => values.map((value) => ({ ...point, [key]: value }))),
    [{}],
  );
}

/** Gives what `read` makes of each item, in order, and reads one ahead of its consumer. */
export async function* readingAhead<Item, Value>(
  items: readonly Item[],
  read: (item: Item, index: number) => Promise<Value>,
): AsyncGenerator<[Value, number]> {
  const start = (index: number): Promise<Value> => {
    const reading = read(items[index], index);
    // It fails when it is awaited, and must not before.
    reading.catch(() => undefined);
    return reading;
  };
  let ahead: Promise<Value> | undefined;
  for (let index = 0; index < items.length; index++) {
    const value = await (ahead ?? start(index));
    ahead = index + 1 < items.length ? start(index + 1) : undefined;
    yield [value, index];
  }
}
