/** For each pair of whole numbers, the position of the first pair equal to it. */
export function firstEqualPairs(pairs: Float64Array): Uint32Array {
  const count = pairs.length / 2;
  const firsts = new Uint32Array(count);
  const bits = 32 - Math.clz32(Math.ceil(count * 1.5) + 1);
  const mask = 2 ** bits - 1;
  // Open addressing. A slot holds a position plus one.
  const slots = new Uint32Array(mask + 1);
  for (let i = 0; i < count; i++) {
    const x = pairs[2 * i];
    const y = pairs[2 * i + 1];
    const mixed = Math.imul(x | 0, 0x9e3779b1);
    const hash = Math.imul(mixed ^ (mixed >>> 15) ^ (y | 0), 0x85ebca6b);
    let slot = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) >>> (32 - bits);
    let entry = slots[slot];
    while (entry !== 0 && (pairs[2 * entry - 2] !== x || pairs[2 * entry - 1] !== y)) {
      slot = (slot + 1) & mask;
      entry = slots[slot];
    }
    if (entry === 0) slots[slot] = i + 1;
    firsts[i] = entry === 0 ? i : entry - 1;
  }
  return firsts;
}
