/*
 * A key list holds the keys of one chunk, in buckets by their hash, so that tasks can look for duplicates among all the
 * chunks of a job a few buckets at a time. It is a job's file and no part of the stored format.
 *
 *   type u32 | offset u32 of each bucket, and of the end | bucket | bucket | ...        bucket: row, key | row, key | ...
 */
import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import { ByteReader, ByteWriter, bytesOf } from '../../core/memory/bytes.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Store } from '../../store/store.ts';

export type Key = string | number;

export const KEY_BUCKETS = 1024;
const HEADER_WORDS = KEY_BUCKETS + 2;
const Type = { NUMBERS: 0, STRINGS: 1 } as const;

/** Key lists have a folder of their own, because they outlive their chunks. */
export const keyListOf = (chunkKey: string): string => chunkKey.replace(/\/chunks\/(?=[^/]*$)/, '/keys/');

const keyAt = (column: Column, row: number): Key | undefined => {
  if (!isNumberColumn(column)) return column.codes[row] === 0 ? undefined : column.dictionary[column.codes[row] - 1];
  return Number.isNaN(column[row]) ? undefined : column[row];
};

/** Counts the rows that have no key, and refuses numbers that may have lost digits. */
export function countMissingKeys(column: Column, field: string): number {
  let missing = 0;
  for (let row = 0, rows = rowCount(column); row < rows; row++) {
    const key = keyAt(column, row);
    if (key === undefined) missing++;
    else if (typeof key === 'number' && Math.abs(key) > Number.MAX_SAFE_INTEGER) {
      throw new UserError(
        `A key in ${JSON.stringify(field)} is about ${key}, which is too long for a number field to hold exactly. Index with --key alone or with --field ${field}:text.`,
      );
    }
  }
  return missing;
}

function bucketOf(key: Key): number {
  let hash = typeof key === 'number' ? key ^ (key / 2 ** 32) : 0;
  if (typeof key === 'string') for (let i = 0; i < key.length; i++) hash = Math.imul(hash, 31) + key.charCodeAt(i);
  return Math.imul(hash, 0x9e3779b1) >>> (32 - Math.log2(KEY_BUCKETS));
}

export async function saveKeyList(store: Store, listKey: string, column: Column): Promise<void> {
  const buckets: ByteWriter[] = [];
  for (let row = 0, rows = rowCount(column); row < rows; row++) {
    const key = keyAt(column, row);
    if (key === undefined) continue;
    const bucket = bucketOf(key);
    buckets[bucket] ??= new ByteWriter(64);
    buckets[bucket].varint(row);
    if (typeof key === 'number') buckets[bucket].float64(key);
    else buckets[bucket].string(key);
  }
  const header = new Uint32Array(HEADER_WORDS);
  header.set([isNumberColumn(column) ? Type.NUMBERS : Type.STRINGS, header.byteLength]);
  for (let i = 0; i < KEY_BUCKETS; i++) header[i + 2] = header[i + 1] + (buckets[i]?.length ?? 0);
  await store.put(listKey, Buffer.concat([bytesOf(header), ...buckets.flatMap((bucket) => bucket.finish())]));
}

/** Calls `visit` for each key of a bucket, in the order of their rows. */
export type BucketReader = (bucket: number, visit: (key: Key, row: number) => void) => void;

/** Reads the buckets `first` to `end` of a key list. */
export async function readKeyList(store: Store, listKey: string, first = 0, end = KEY_BUCKETS): Promise<BucketReader> {
  const stored = await store.read(listKey, { offset: 0, length: 4 * HEADER_WORDS });
  const header = new Uint32Array(new Uint8Array(stored).buffer);
  const offsets = header.subarray(1);
  const range = { offset: offsets[first], length: offsets[end] - offsets[first] };
  const reader = new ByteReader(range.length > 0 ? await store.read(listKey, range) : new Uint8Array(0));
  return (bucket, visit) => {
    for (reader.at = offsets[bucket] - range.offset; reader.at < offsets[bucket + 1] - range.offset; ) {
      const row = reader.varint();
      visit(header[0] === Type.NUMBERS ? reader.float64() : reader.string(), row);
    }
  };
}
