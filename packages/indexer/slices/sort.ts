const MAX_DIGIT_BITS = 12;

/**
 * The positions of the rows in rising order of the first list of keys, then of the second, and so on. It is a stable
 * radix sort that spends passes only on the range that each list spans.
 */
export function sortedOrder(...lists: Uint32Array[]): Uint32Array {
  const { length } = lists[0];
  let order = new Uint32Array(length);
  let spare = new Uint32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  for (const keys of lists.toReversed()) {
    const [least, greatest] = rangeOf(keys);
    const bits = length === 0 ? 0 : 32 - Math.clz32(greatest - least);
    const digitBits = Math.ceil(bits / Math.ceil(bits / MAX_DIGIT_BITS));
    for (let shift = 0; shift < bits; shift += digitBits) {
      sortByDigit(keys, order, spare, { least, shift, mask: (1 << digitBits) - 1 });
      [order, spare] = [spare, order];
    }
  }
  return order;
}

function rangeOf(keys: Uint32Array): [number, number] {
  let least = keys[0];
  let greatest = least;
  for (let i = 1; i < keys.length; i++) {
    if (keys[i] < least) least = keys[i];
    if (keys[i] > greatest) greatest = keys[i];
  }
  return [least, greatest];
}

function sortByDigit(
  keys: Uint32Array,
  from: Uint32Array,
  to: Uint32Array,
  { least, shift, mask }: Record<'least' | 'shift' | 'mask', number>,
): void {
  const starts = new Int32Array(mask + 2);
  for (let i = 0; i < keys.length; i++) starts[(((keys[i] - least) >>> shift) & mask) + 1]++;
  for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < from.length; i++) to[starts[((keys[from[i]] - least) >>> shift) & mask]++] = from[i];
}

export function gather(values: Uint32Array, positions: Uint32Array): Uint32Array {
  const gathered = new Uint32Array(positions.length);
  for (let i = 0; i < positions.length; i++) gathered[i] = values[positions[i]];
  return gathered;
}

/** The position of the first of the sorted values that is at least `value`. */
export function lowerBound(sorted: Uint32Array, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
