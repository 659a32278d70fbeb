// Column names: how they are tidied, compared and kept apart.

/** The form in which `Fare Amount`, `fare_amount` and `fareAmount` are one name. */
export function foldName(name: string): string {
  return (
    name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s_.-]+/g, '') || name
  );
}

/** `-race` is not `race`: a user who writes it means to leave that column out. */
const foldKeepingSign = (name: string): string => (name.startsWith('-') ? '-' : '') + foldName(name);

/**
 * For each sought name, its position in `names`, or -1. An exact match wins, then one in another case, then a folded
 * one. No position is given out twice, and a loose match that could be either of two columns is none.
 */
export function matchNames(sought: readonly string[], names: readonly string[]): number[] {
  const found = sought.map(() => -1);
  const taken = new Set<number>();
  for (const keyOf of [(name: string) => name, (name: string) => name.toLowerCase(), foldKeepingSign]) {
    if (taken.size === Math.min(sought.length, names.length)) break;
    const positions = new Map<string, number>();
    names.forEach((name, position) => {
      if (!taken.has(position)) positions.set(keyOf(name), positions.has(keyOf(name)) ? -1 : position);
    });
    sought.forEach((name, index) => {
      const position = found[index] < 0 ? (positions.get(keyOf(name)) ?? -1) : -1;
      if (position < 0 || taken.has(position)) return;
      found[index] = position;
      taken.add(position);
    });
  }
  return found;
}

function freeName(name: string, taken: ReadonlySet<string>): string {
  let free = name;
  for (let count = 2; taken.has(free); count++) free = `${name}_${count}`;
  return free;
}

/** Header cells as names: an empty one is `_c3`, as in Spark, and a repeated one is `name_2`. */
export function distinctNames(cells: readonly string[]): string[] {
  const names = cells.map((cell, position) => cell.trim() || `_c${position}`);
  const taken = new Set(names);
  const seen = new Set<string>();
  return names.map((name) => {
    const free = seen.has(name) ? freeName(name, taken) : name;
    seen.add(free);
    taken.add(free);
    return free;
  });
}

/** New names for the columns of an upload that are in the way of those that scoring adds. */
export function namesGivingWay(names: readonly string[], added: readonly string[]): Map<string, string> {
  const lowered = new Set(added.map((name) => name.toLowerCase()));
  const taken = new Set([...names, ...added]);
  const inTheWay = names.filter((name) => lowered.has(name.toLowerCase()));
  return new Map(inTheWay.map((name) => [name, freeName(`${name}_previous`, taken)]));
}
