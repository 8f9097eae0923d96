import { rowsFrom } from '../../core/features/join.ts';

const MAX_DIGIT_BITS = 12;
/** Short lists take narrower digits, so that counting the digits costs no more than moving the rows. */
const MIN_DIGIT_BITS = 6;

/**
 * The positions of the rows in rising order of the first list of keys, then of the second, and so on. It is a stable
 * radix sort that spends passes only on the range that each list spans. Keys must be below 2^31.
 */
export function sortedOrder(...lists: Uint32Array[]): Uint32Array {
  const { length } = lists[0];
  let order = rowsFrom(0, length);
  let scratch: Uint32Array = new Uint32Array(length);
  const digits = new Uint16Array(length);
  const widest = Math.min(MAX_DIGIT_BITS, Math.max(MIN_DIGIT_BITS, 32 - Math.clz32(length)));
  for (const keys of length > 1 ? lists.toReversed() : []) {
    const [least, greatest] = rangeOf(keys);
    const bits = 32 - Math.clz32(greatest - least);
    const digitBits = Math.ceil(bits / Math.ceil(bits / widest));
    for (let shift = 0; shift < bits; shift += digitBits) {
      const starts = new Int32Array((1 << digitBits) + 1);
      countDigits(keys, least | 0, shift, digits, starts);
      for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
      scatter(order, digits, starts, scratch);
      [order, scratch] = [scratch, order];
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

/** Writes each key's digit, and counts digit `d` in `counts[d + 1]`. */
function countDigits(keys: Uint32Array, least: number, shift: number, digits: Uint16Array, counts: Int32Array): void {
  const mask = counts.length - 2;
  for (let i = 0; i < keys.length; i++) {
    const digit = (((keys[i] | 0) - least) >> shift) & mask;
    digits[i] = digit;
    counts[digit + 1]++;
  }
}

function scatter(from: Uint32Array, digits: Uint16Array, starts: Int32Array, to: Uint32Array): void {
  for (let i = 0; i < from.length; i++) {
    const row = from[i] | 0;
    to[starts[digits[row]]++] = row;
  }
}

export function gather(values: Uint32Array, positions: Uint32Array): Uint32Array {
  const gathered = new Uint32Array(positions.length);
  for (let i = 0; i < positions.length; i++) gathered[i] = values[positions[i]];
  return gathered;
}

/** The position of the first of the sorted values, from `from` to `to`, that is at least `value`. */
export function lowerBound(sorted: Uint32Array, value: number, from = 0, to = sorted.length): number {
  let low = from;
  for (let high = to; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
