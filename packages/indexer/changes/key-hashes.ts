/*
 * Beside each shard, a large segment with a key has the hashes of the keys in its leaves. A search for keys reads those
 * in place of the key column, and then only the leaves that have a matching hash.
 *
 *   for each leaf: number of hashes u32 | hash u32 | hash u32 | ...        then crc32
 */
import { decodeColumn } from '../../core/format/columns.ts';
import { checked, checksumOf, SectionKind } from '../../core/format/section.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment, Shard } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { inParallel } from '../../store/parallel.ts';
import { hashesOf } from './key-set.ts';
import { leavesIn, readPlaces } from './leaves.ts';

export const keyHashesKey = (name: string, segment: string, { prefix }: Shard): string =>
  `${segmentPrefix(name, segment)}keys-q${prefix}.pq`;

/** Returns the size of the blob. `field` is the position of the key. */
export async function writeKeyHashes(site: Site, segment: Segment, shard: Shard, field: number): Promise<number> {
  const parts = await inParallel(await leavesIn(site, { segment, shard }), async (leaf) => {
    const places = leaf.sections.filter((place) => place.kind === SectionKind.column && place.field === field);
    const [stored] = await readPlaces(site, leaf, places);
    const hashes = stored ? hashesOf(decodeColumn(stored.bytes).column) : new Int32Array(0);
    return [bytesOf(Int32Array.of(hashes.length)), bytesOf(hashes)];
  });
  const bytes = Buffer.concat(parts.flat());
  const checksum = checksumOf(bytes);
  await site.store.put(keyHashesKey(site.name, segment.id, shard), [bytes, checksum]);
  return bytes.length + checksum.length;
}

/** The hashes of each leaf of a shard, in order. */
export async function readKeyHashes(
  { store, name }: Site,
  segment: string,
  shard: Shard,
  length: number,
): Promise<Int32Array[]> {
  const key = keyHashesKey(name, segment, shard);
  const stored = checked(await store.read(key, { offset: 0, length }), () => key);
  const { buffer, byteOffset, byteLength } = stored.byteOffset % 4 === 0 ? stored : new Uint8Array(stored);
  const words = new Int32Array(buffer, byteOffset, byteLength / 4);
  const leaves: Int32Array[] = [];
  for (let at = 0; at < words.length; at += 1 + words[at]) leaves.push(words.subarray(at + 1, at + 1 + words[at]));
  return leaves;
}
