/**
 * A number from 0 up to 1 that looks random and depends only on its arguments. Any record of an input can so be made
 * again from its index, and a check needs to keep none of them.
 */
export function chance(index: number, purpose: number): number {
  return stir(stir(index) + Math.imul(purpose, 0x9e3779b9)) / 2 ** 32;
}

/** MurmurHash3's finaliser. */
function stir(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** Turns a chance into an index, each in proportion to its weight. */
export function weighted(weights: readonly number[]): (chance: number) => number {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  let passed = 0;
  const bounds = Float64Array.from(weights, (weight) => {
    passed += weight;
    return passed / total;
  });
  const search = (point: number, from: number): number => {
    let index = from;
    while ((bounds[index] ?? 1) <= point) index++;
    return index;
  };
  // Where to begin the search for each stretch of chances.
  const starts = new Uint32Array(4 * weights.length);
  for (const slot of starts.keys()) starts[slot] = search(slot / starts.length, starts[slot - 1] ?? 0);
  return (point) => search(point, starts[Math.floor(point * starts.length)] ?? 0);
}
