import { deserialize, serialize } from 'node:v8';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { loadChunk } from '../../dataset/layout/chunk.ts';
import { inParallel } from '../../store/parallel.ts';
import type { ByteRange, Store } from '../../store/store.ts';
import type { ChunkRef, ChunkWriter } from './chunk-writer.ts';
import { indexesWhere, takeFeatures, unpacked } from './chunks.ts';
import { KEY_BUCKETS, type Key, keyListOf, readKeyList } from './key-lists.ts';

/** The buckets of the key lists that one task searches. */
export interface BucketRange {
  first: number;
  end: number;
}

/** The rows of a job's input that a later row with the same key supersedes. */
export interface Duplicates extends ByteRange {
  count: number;
  example?: Key;
  /** The blob that lists them: an array of rows for each chunk. */
  key: string;
}

const KEYS_PER_TASK = 4_000_000;
/** No chunk has this many rows, so a chunk and a row pack into one number. */
const CHUNK_STRIDE = 2 ** 32;

export function bucketRanges(features: number): BucketRange[] {
  const tasks = Math.min(KEY_BUCKETS, Math.ceil(features / KEYS_PER_TASK));
  const edge = (task: number): number => Math.floor((task * KEY_BUCKETS) / tasks);
  return Array.from({ length: tasks }, (_, task) => ({ first: edge(task), end: edge(task + 1) }));
}

/** Of the rows that share a key, the last in the order of the chunks stays. The others are listed under `key`. */
export async function findDuplicates(
  store: Store,
  chunks: readonly ChunkRef[],
  { first, end }: BucketRange,
  key: string,
): Promise<Duplicates> {
  const lists = await inParallel(chunks, (chunk) => readKeyList(store, keyListOf(chunk.key), first, end));
  const superseded = chunks.map(() => new Uint32List());
  const found: Duplicates = { count: 0, key, offset: 0, length: 0 };
  for (let bucket = first; bucket < end; bucket++) {
    const latest = new Map<Key, number>();
    for (const [chunk, read] of lists.entries()) {
      read(bucket, (value, row) => {
        const earlier = latest.get(value);
        latest.set(value, chunk * CHUNK_STRIDE + row);
        if (earlier === undefined) return;
        superseded[Math.floor(earlier / CHUNK_STRIDE)].push(earlier % CHUNK_STRIDE);
        found.count++;
        found.example ??= value;
      });
    }
  }
  if (found.count === 0) return found;
  const bytes = serialize(superseded.map((rows) => rows.view()));
  await store.put(key, bytes);
  return { ...found, length: bytes.length };
}

export interface DropTask {
  /** Each with its position among the job's chunks. */
  chunks: { key: string; position: number }[];
}

/** Writes chunks again without their superseded rows. */
export async function dropDuplicates(
  store: Store,
  { chunks, duplicates }: DropTask & { duplicates: readonly Duplicates[] },
  writer: ChunkWriter,
  fields: readonly FieldSpec[],
): Promise<void> {
  const superseded = await inParallel(duplicates, async (list) => {
    const rows: Uint32Array[] = deserialize(await store.read(list.key, list));
    return chunks.map(({ position }) => rows[position].slice());
  });
  for (const [index, { key }] of chunks.entries()) {
    const chunk = unpacked(await loadChunk(store, key));
    const isDropped = new Uint8Array(chunk.length);
    for (const rows of superseded) for (const row of rows[index]) isDropped[row] = 1;
    const kept = indexesWhere(chunk.length, (row) => !isDropped[row]);
    await writer.addProjected(takeFeatures(chunk, kept), fields);
  }
}
