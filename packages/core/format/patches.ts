/*
 * A patch corrects one section of a page or a leaf for points that were deleted after it was written:
 *
 *   geometry, points:  index | index | ...                     the points to hide, or the bits to clear
 *   count, fine:       index, removed | ...
 *   numbers:           index, n, and if n > 0: sum, max | ...    the totals of the points that are left
 *   categories:        a category plane of the removed points
 *
 * Indexes rise, and each is stored as a varint step from the one before.
 */
import type { Marks } from '../features/contents.ts';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { Uint32List } from '../memory/lists.ts';
import type { NumberPlane } from '../raster/grid.ts';

/** Writes each distinct index of a sorted list. `writeValue` gets the position of its first copy and its number of copies. */
export function encodePatch(
  sorted: ArrayLike<number>,
  writeValue?: (out: ByteWriter, first: number, copies: number) => void,
): Uint8Array {
  const out = new ByteWriter(4 * sorted.length + 8);
  for (let first = 0, end = 1; first < sorted.length; first = end++) {
    while (end < sorted.length && sorted[end] === sorted[first]) end++;
    out.varint(sorted[first] - (first > 0 ? sorted[first - 1] : 0));
    writeValue?.(out, first, end - first);
  }
  return out.finish();
}

/** The indexes of a patch that has no values. */
export function decodeIndexes(patch: Uint8Array): Uint32Array {
  const indexes = new Uint32List();
  for (let reader = new ByteReader(patch), index = 0; !reader.done; indexes.push(index)) index += reader.varint();
  return indexes.view();
}

export function subtractCounts(plane: Uint32Array, patch: Uint8Array): void {
  for (let reader = new ByteReader(patch), cell = 0; !reader.done; plane[cell] -= reader.varint())
    cell += reader.varint();
}

export function clearBits(words: Int32Array, patch: Uint8Array): void {
  for (const bit of decodeIndexes(patch)) words[bit >> 5] &= ~(1 << (bit & 31));
}

/** The plane must hold only the page that the patch belongs to. */
export function replaceNumbers({ n, sum, max }: NumberPlane, patch: Uint8Array): void {
  const view = new DataView(patch.buffer, patch.byteOffset, patch.length);
  for (let reader = new ByteReader(patch), pixel = 0; !reader.done; ) {
    pixel += reader.varint();
    n[pixel] = reader.varint();
    sum[pixel] = n[pixel] > 0 ? view.getFloat64(reader.at, true) : 0;
    max[pixel] = n[pixel] > 0 ? view.getFloat64(reader.at + 8, true) : 0;
    if (n[pixel] > 0) reader.at += 16;
  }
}

/** Drops the listed rows from points whose rows rise, in place. */
export function hidePoints({ length, xy, rows = new Uint32Array(0) }: Marks, patch: Uint8Array): Marks {
  const hidden = decodeIndexes(patch);
  let kept = 0;
  for (let i = 0, next = 0; i < length; i++) {
    while (next < hidden.length && hidden[next] < rows[i]) next++;
    if (next < hidden.length && hidden[next] === rows[i]) continue;
    xy[2 * kept] = xy[2 * i];
    xy[2 * kept + 1] = xy[2 * i + 1];
    rows[kept++] = rows[i];
  }
  return { length: kept, xy: xy.subarray(0, 2 * kept), rows: rows.subarray(0, kept) };
}
