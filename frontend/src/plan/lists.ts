export const range = (count: number, first = 0) =>
  Array.from({ length: count }, (_, at) => first + at);

export const clamp = (value: number, low: number, high: number) =>
  Math.min(Math.max(value, low), high);

export function grouped<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key) {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** How many of the first items pass a test that no later one passes. */
export function countWhile<Item>(items: Item[], passes: (item: Item) => boolean) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Leaves out what a condition has turned off. */
export const present = <Item>(items: (Item | false | null | undefined | 0 | "")[]) =>
  items.filter(Boolean) as Item[];
