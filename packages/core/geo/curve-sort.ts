// Sorts points along the Hilbert curve of the world, by a radix sort from the top that takes up to eight zooms at a time.
import { HILBERT_STEPS, stateBelow } from './hilbert.ts';

/** A range of points that lie in one square, with the state of the curve there. */
export interface Square {
  from: number;
  to: number;
  z: number;
  state: number;
}

/** x and y of each point as the bits of unsigned numbers, and a number that moves with it. */
interface Points {
  xy: Int32Array;
  rows: Uint32Array;
}

/** A square of fewer points than this is sorted by four zooms. */
const MIN_FOR_EIGHT_ZOOMS = 300;
/** Up to this many points fit the processor's cache, and a position among them fits in one word with its key. */
const MAX_PACKED = 1 << 16;

const scratchFor = (length: number) => ({
  xy: new Int32Array(2 * length),
  rows: new Uint32Array(length),
  /** The position of each point of a square along the curve within it. */
  keys: new Uint16Array(length),
});
/** Scratch memory for up to this many points is kept from sort to sort, since new memory costs a page fault for every 4 KB. */
const MAX_KEPT_POINTS = 1 << 20;
let scratch = scratchFor(0);
const [counters, byLowDigit, byKey] = [0, 1, 2].map(() => new Int32Array(1 << 16));

/** Sorts in place. It may leave a square of at most `maxUnsorted` points in any order. */
export function sortAlongCurve(points: Points, maxUnsorted: number): void {
  const { length } = points.rows;
  if (scratch.rows.length < length) scratch = scratchFor(Math.ceil(1.1 * length));
  const pending: Square[] = length > maxUnsorted ? [{ from: 0, to: length, z: 0, state: 0 }] : [];
  for (let square = pending.pop(); square; square = pending.pop()) {
    const size = square.to - square.from;
    const zooms = Math.min(32 - square.z, size < MIN_FOR_EIGHT_ZOOMS ? 4 : 8);
    findKeys(points.xy, square, zooms);
    if (size > MAX_PACKED) sortInOnePass(points, square);
    else sortInTwoPasses(points, square, zooms);
    if (square.z + zooms < 32) addFullSquares(pending, square, zooms, maxUnsorted);
  }
  if (length > MAX_KEPT_POINTS) scratch = scratchFor(0);
}

function findKeys(xy: Int32Array, { from, to, z, state }: Square, zooms: number): void {
  const steps = HILBERT_STEPS;
  const { keys } = scratch;
  const shift = 16 - 2 * zooms;
  for (let i = from; i < to; i++) {
    const x = xy[2 * i] << z;
    const y = xy[2 * i + 1] << z;
    const high = steps[state | ((x >>> 24) & 0xf0) | (y >>> 28)];
    const low = steps[(high & 0x300) | ((x >>> 20) & 0xf0) | ((y >>> 24) & 15)];
    keys[i - from] = (((high & 255) << 8) | (low & 255)) >> shift;
  }
}

/** Turns the counts of some keys into the position at which each begins. */
function accumulate(counts: Int32Array, from: number, to: number): void {
  for (let key = from, start = 0; key < to; key++) {
    start += counts[key];
    counts[key] = start - counts[key];
  }
}

/** A counting sort of the points by their keys, which it leaves sorted too. */
function sortInOnePass({ xy, rows }: Points, { from, to }: Square): void {
  const { xy: movedXy, rows: movedRows, keys } = scratch;
  const next = counters.fill(0);
  for (let i = 0; i < to - from; i++) next[keys[i]]++;
  accumulate(next, 0, next.length);
  for (let i = from; i < to; i++) {
    const at = next[keys[i - from]]++;
    movedXy[2 * at] = xy[2 * i];
    movedXy[2 * at + 1] = xy[2 * i + 1];
    movedRows[at] = rows[i];
  }
  for (let key = 0, start = 0; start < to - from; start = next[key++]) {
    if (next[key] > start) keys.fill(key, start, next[key]);
  }
  xy.set(movedXy.subarray(0, 2 * (to - from)), 2 * from);
  rows.set(movedRows.subarray(0, to - from), from);
}

/** The same with few counters: it sorts the keys by one half and then the other, and moves each point once. */
function sortInTwoPasses({ xy, rows }: Points, { from, to }: Square, digitBits: number): void {
  const { xy: movedXy, rows: movedRows, keys } = scratch;
  const next = counters;
  const first = byLowDigit;
  const second = byKey;
  const length = to - from;
  const digits = 1 << digitBits;
  for (let digit = 0; digit < 2 * digits; digit++) next[digit] = 0;
  for (let i = 0; i < length; i++) {
    next[keys[i] & (digits - 1)]++;
    next[digits + (keys[i] >> digitBits)]++;
  }
  accumulate(next, 0, digits);
  accumulate(next, digits, 2 * digits);
  for (let i = 0; i < length; i++) first[next[keys[i] & (digits - 1)]++] = (keys[i] << 16) | i;
  for (let i = 0; i < length; i++) second[next[digits + (first[i] >>> (16 + digitBits))]++] = first[i];
  for (let i = 0; i < length; i++) {
    const source = from + (second[i] & 0xffff);
    keys[i] = second[i] >>> 16;
    movedXy[2 * i] = xy[2 * source];
    movedXy[2 * i + 1] = xy[2 * source + 1];
    movedRows[i] = rows[source];
  }
  if (length >= MIN_FOR_EIGHT_ZOOMS) {
    xy.set(movedXy.subarray(0, 2 * length), 2 * from);
    rows.set(movedRows.subarray(0, length), from);
    return;
  }
  for (let i = from, at = 0; i < to; i++, at++) {
    xy[2 * i] = movedXy[2 * at];
    xy[2 * i + 1] = movedXy[2 * at + 1];
    rows[i] = movedRows[at];
  }
}

/** Lists the squares `zooms` below a sorted one that have too many points. Each holds two keys a stride apart. */
function addFullSquares(pending: Square[], { from, to, z, state }: Square, zooms: number, maxUnsorted: number): void {
  const { keys } = scratch;
  const stride = Math.max(1, maxUnsorted >> 1);
  for (let at = 0, length = to - from; at + stride < length; ) {
    const key = keys[at];
    let start = at;
    let end = at + stride;
    if (keys[end] === key) {
      while (start > 0 && keys[start - 1] === key) start--;
      while (end < length && keys[end] === key) end++;
    }
    if (end - start > maxUnsorted)
      pending.push({ from: from + start, to: from + end, z: z + zooms, state: stateBelow(state, key, zooms) });
    at = end;
  }
}
