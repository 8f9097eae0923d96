// The temporary blobs of an external merge sort. Each holds the features of one region, in pieces, by rising step.
import { checked, checksumOf } from '../../core/format/section.ts';
import type { Box } from '../../core/geo/tile.ts';
import { decodeIndex, encodeIndex } from '../../dataset/slices/page-index.ts';
import { inParallel } from '../../store/parallel.ts';
import type { ByteRange, Store } from '../../store/store.ts';

export interface SortedBlob {
  key: string;
  kind: 'points' | 'shapes';
  /** Contains all its features. */
  box: Box;
  /** Where the list of its pieces lies. */
  directory: ByteRange;
}

export interface SortedPiece {
  /** The step of its first feature. */
  step: number;
  /** About how many bytes it takes when decoded. */
  size: number;
  bytes: Uint8Array;
}

type Entry = Omit<SortedPiece, 'bytes'> & ByteRange;

/** The top page of a large dataset reads a little of each of very many blobs for every batch. */
const PARALLEL_READS = 48;

export async function saveSorted(
  store: Store,
  blob: Omit<SortedBlob, 'directory'>,
  pieces: SortedPiece[],
): Promise<SortedBlob> {
  let offset = 0;
  const entries = pieces.map(({ step, size, bytes: { length } }): Entry => {
    offset += length;
    return { step, size, offset: offset - length, length };
  });
  const directory = encodeIndex(entries);
  const checksum = checksumOf(directory);
  await store.put(blob.key, [Buffer.concat(pieces.map(({ bytes }) => bytes)), directory, checksum]);
  return { ...blob, directory: { offset, length: directory.length + checksum.length } };
}

export interface MergedPieces {
  points: Uint8Array[];
  shapes: Uint8Array[];
  /** No piece that is still to come has a feature before this step. It is Infinity at the end. */
  nextStep: number;
}

/** Reads the pieces of several blobs in order of their first steps, about `maxSize` decoded bytes at a time. */
export async function* mergeSorted(store: Store, blobs: SortedBlob[], maxSize: number): AsyncIterable<MergedPieces> {
  const lists = await inParallel(blobs, async (blob) => {
    const entries = decodeIndex<Entry[]>(checked(await store.read(blob.key, blob.directory), () => blob.key));
    return entries.map((entry) => ({ blob, entry }));
  });
  const queue = lists.flat().sort((a, b) => a.entry.step - b.entry.step);
  for (let next = 0; next < queue.length; ) {
    const chosen = new Map<SortedBlob, Entry[]>();
    for (let size = 0; next < queue.length && size < maxSize; next++) {
      const { blob, entry } = queue[next];
      if (!chosen.get(blob)?.push(entry)) chosen.set(blob, [entry]);
      size += entry.size;
    }
    const merged: MergedPieces = { points: [], shapes: [], nextStep: queue[next]?.entry.step ?? Infinity };
    const read = ([{ key }, entries]: [SortedBlob, Entry[]]): Promise<Uint8Array> =>
      store.read(key, { offset: entries[0].offset, length: entries.reduce((sum, { length }) => sum + length, 0) });
    const spans = await inParallel([...chosen], read, PARALLEL_READS);
    for (const [i, [{ kind }, entries]] of [...chosen].entries()) {
      for (const { offset, length } of entries) {
        merged[kind].push(spans[i].subarray(offset - entries[0].offset, offset - entries[0].offset + length));
      }
    }
    yield merged;
  }
}
