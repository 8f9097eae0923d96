// Sorts the cells of each group in place. Every point passes through here once for each page above it.
import { type Groups, MAX_GROUP_ROWS } from '../../dataset/slices/point-pieces.ts';

/** Up to this many rows are sorted by insertion, and more by radix. */
const MAX_INSERTED = 40;
const MAX_DIGIT_BITS = 12;

/** Sorting is synchronous, so one set of buffers per thread is safe. */
const scratchCells = new Uint32Array(MAX_GROUP_ROWS);
const scratchRows = new Uint32Array(MAX_GROUP_ROWS);
const starts = new Int32Array(2 ** MAX_DIGIT_BITS + 1);

/** `rows` move with their cells. Every cell is below 2 ** `bits`. */
export function sortCells({ ends }: Groups, cells: Uint32Array, rows: Uint32Array, bits: number): void {
  for (let group = 0, from = 0; group < ends.length; from = ends[group++]) {
    const to = ends[group];
    if (to - from <= MAX_INSERTED) insertionSort(cells, rows, from, to);
    else radixSort(cells.subarray(from, to), rows.subarray(from, to), bits);
  }
}

function insertionSort(cells: Uint32Array, rows: Uint32Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const cell = cells[i] | 0;
    const row = rows[i] | 0;
    let at = i;
    for (; at > from && (cells[at - 1] | 0) > cell; at--) {
      cells[at] = cells[at - 1];
      rows[at] = rows[at - 1];
    }
    cells[at] = cell;
    rows[at] = row;
  }
}

function radixSort(cells: Uint32Array, rows: Uint32Array, bits: number): void {
  const { length } = cells;
  const passes = Math.ceil(bits / Math.min(MAX_DIGIT_BITS, 33 - Math.clz32(length)));
  const digitBits = Math.ceil(bits / passes);
  for (let pass = 0; pass < passes; pass++) {
    if (pass & 1) sortByDigit(scratchCells, scratchRows, cells, rows, length, pass * digitBits, digitBits);
    else sortByDigit(cells, rows, scratchCells, scratchRows, length, pass * digitBits, digitBits);
  }
  if ((passes & 1) === 0) return;
  cells.set(scratchCells.subarray(0, length));
  rows.set(scratchRows.subarray(0, length));
}

function sortByDigit(
  cells: Uint32Array,
  rows: Uint32Array,
  toCells: Uint32Array,
  toRows: Uint32Array,
  length: number,
  shift: number,
  bits: number,
): void {
  const mask = (1 << bits) - 1;
  starts.fill(0, 0, mask + 2);
  for (let i = 0; i < length; i++) starts[((cells[i] >> shift) & mask) + 1]++;
  for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < length; i++) {
    const at = starts[(cells[i] >> shift) & mask]++;
    toCells[at] = cells[i];
    toRows[at] = rows[i];
  }
}
