// Small helpers for lists.

export function sum(items, value) {
  return items.reduce((total, each) => total + value(each), 0);
}

export function greatest(items, value) {
  let best;
  for (const each of items) if (best === undefined || value(each) > value(best)) best = each;
  return best;
}

export function grouped(items, key) {
  const groups = new Map();
  for (const each of items) remembered(groups, key(each), () => []).push(each);
  return groups;
}

/** The value of `key` in the map, made on first use. */
export function remembered(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}
