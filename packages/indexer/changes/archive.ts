/*
 * Leaves hold only clipped pieces of lines and polygons. So that a segment can be built again without some features,
 * its archive keeps every feature that is more than one point, whole. docs/changes.md gives the bytes.
 */
import type { Paths } from '../../core/features/batch.ts';
import type { Chunk } from '../../core/features/ingest.ts';
import { MEASURES } from '../../core/features/measure.ts';
import { decodeColumn, encodeColumn } from '../../core/format/columns.ts';
import { PADDING, readDeltas, writeDeltas } from '../../core/format/deltas.ts';
import { CHECKSUM_BYTES, checked, checksumOf } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { loadChunk } from '../../dataset/layout/chunk.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { Store } from '../../store/store.ts';
import type { ChunkRef } from '../input/chunk-writer.ts';
import { indexesWhere, isLonePoint, takeFeatures, unpacked } from '../input/chunks.ts';

/** Steps between vertices are packed in groups of this many, each at its own bit width. */
const STEPS_PER_GROUP = 16;
const MAX_BLOB_BYTES = 16 << 20;
/** A chunk takes about this many times the bytes of its block. */
const COMPRESSION = 3;

export interface ArchiveBlob {
  key: string;
  bytes: number;
}

/** What goes into one blob of a new archive: chunks of the job, and blobs of the segments that it merges. */
export type ArchiveTask = (ArchiveBlob & { isChunk?: boolean })[];

const archiveKey = (name: string, segment: string, index: number): string =>
  `${segmentPrefix(name, segment)}shapes-${index}.pq`;

export function archiveBlobs(name: string, { id, archive = [] }: Pick<Segment, 'id' | 'archive'>): ArchiveBlob[] {
  return archive.map((bytes, index) => ({ key: archiveKey(name, id, index), bytes }));
}

export function planArchive(name: string, chunks: readonly ChunkRef[], merged: readonly Segment[]): ArchiveTask[] {
  const parts = [
    ...chunks.flatMap(({ key, bytes, hasPaths }) =>
      hasPaths ? { key, bytes: bytes / COMPRESSION, isChunk: true } : [],
    ),
    ...merged.flatMap((segment) => archiveBlobs(name, segment)),
  ];
  const tasks: ArchiveTask[] = [];
  let bytes = Infinity;
  for (const part of parts) {
    bytes += part.bytes;
    if (bytes > MAX_BLOB_BYTES) {
      tasks.push([]);
      bytes = part.bytes;
    }
    tasks[tasks.length - 1].push(part);
  }
  return tasks;
}

/** Writes one blob of a segment's archive, and returns its size. */
export async function writeArchive(site: Site, id: string, index: number, task: ArchiveTask): Promise<number> {
  const { store, name } = site;
  const out = new ByteWriter();
  for (const { key, bytes, isChunk } of task) {
    if (!isChunk) {
      out.raw(await store.read(key, { offset: 0, length: bytes }));
      continue;
    }
    const block = encodeBlock(unpacked(await loadChunk(store, key)));
    out.varint(block.length + CHECKSUM_BYTES);
    out.raw(block);
    out.raw(checksumOf(block));
  }
  await store.put(archiveKey(name, id, index), out.finish());
  return out.length;
}

export async function* readArchive(store: Store, blob: ArchiveBlob): AsyncIterable<Chunk> {
  for (const block of await verifyArchive(store, blob)) yield decodeBlock(block);
}

/** Gives the blocks of a blob, and throws unless all are whole. */
export async function verifyArchive(store: Store, { key, bytes }: ArchiveBlob): Promise<Uint8Array[]> {
  const reader = new ByteReader(await store.read(key, { offset: 0, length: bytes }));
  const blocks: Uint8Array[] = [];
  while (!reader.done) blocks.push(checked(reader.raw(reader.varint()), () => key));
  if (reader.at !== bytes) throw new DamagedIndexError(`${key} has a block of the wrong length`);
  return blocks;
}

function encodeBlock(whole: Chunk): Uint8Array {
  const shapes = indexesWhere(whole.length, (feature) => !isLonePoint(whole.paths as Paths, feature));
  const chunk = shapes.length === whole.length ? whole : takeFeatures(whole, shapes);
  const { length, coords, columns, measures = new Float64Array(0) } = chunk;
  const { featureEnds, pathEnds, pathKinds } = chunk.paths as Paths;
  const out = new ByteWriter(4 * coords.length + 64);
  for (const count of [length, pathEnds.length, columns.length]) out.varint(count);
  const measured = Array.from({ length: MEASURES }, (_, at) => measures.filter((_, i) => i % MEASURES === at));
  for (const bytes of [...measured, ...columns].map((column) => encodeColumn(column))) {
    out.varint(bytes.length);
    out.raw(bytes);
  }
  for (let i = 0; i < length; i++) out.varint(featureEnds[i] - (i > 0 ? featureEnds[i - 1] : 0));
  for (let path = 0, from = 0; path < pathEnds.length; from = pathEnds[path++]) {
    const to = pathEnds[path];
    out.varint(4 * (to - from) + pathKinds[path]);
    for (let i = 2 * from; i < 2 * from + 2; i++) out.signed(coords[i] - (from > 0 ? coords[i - 2] : 0));
    for (let at = from; at + 1 < to; at += STEPS_PER_GROUP) {
      writeDeltas(out, coords, at, Math.min(to, at + STEPS_PER_GROUP + 1));
    }
  }
  out.raw(new Uint8Array(PADDING));
  return out.finish();
}

function decodeBlock(bytes: Uint8Array): Chunk {
  const reader = new ByteReader(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [length, pathCount, columnCount] = [reader.varint(), reader.varint(), reader.varint()];
  const readColumn = () => decodeColumn(reader.raw(reader.varint())).column;
  const measures = new Float64Array(MEASURES * length);
  for (let at = 0; at < MEASURES; at++) {
    for (const [feature, value] of (readColumn() as Float64Array).entries()) measures[MEASURES * feature + at] = value;
  }
  const columns = Array.from({ length: columnCount }, readColumn);
  const featureEnds = new Uint32Array(length);
  for (let i = 0; i < length; i++) featureEnds[i] = reader.varint() + (i > 0 ? featureEnds[i - 1] : 0);
  const paths: Paths = { featureEnds, pathEnds: new Uint32Array(pathCount), pathKinds: new Uint8Array(pathCount) };
  const xy = new Float64List();
  for (let path = 0; path < pathCount; path++) {
    const header = reader.varint();
    const [x, y] = path > 0 ? [xy.values[xy.length - 2], xy.values[xy.length - 1]] : [0, 0];
    xy.pushPair(x + reader.signed(), y + reader.signed());
    for (let steps = Math.floor(header / 4) - 1; steps > 0; steps -= STEPS_PER_GROUP) {
      readDeltas(reader, view, Math.min(steps, STEPS_PER_GROUP), xy);
    }
    paths.pathKinds[path] = header % 4;
    paths.pathEnds[path] = xy.length / 2;
  }
  return { length, coords: xy.view(), paths, columns, measures };
}
