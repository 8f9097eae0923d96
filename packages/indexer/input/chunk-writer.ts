import { createHash, type Hash } from 'node:crypto';
import type { FeatureBatch, Paths } from '../../core/features/batch.ts';
import type { Chunk } from '../../core/features/ingest.ts';
import { MEASURES, measureBatch } from '../../core/features/measure.ts';
import { projectBatch } from '../../core/features/project.ts';
import { concatColumns, type FieldSpec, isNumberColumn } from '../../core/fields/columns.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { saveChunk } from '../../dataset/layout/chunk.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import type { Store } from '../../store/store.ts';
import { addSummaries, emptySummary, type Summary, summarise } from '../summary/summary.ts';

export interface ChunkRef {
  key: string;
  features: number;
  vertices: number;
  /** The approximate size in memory. */
  bytes: number;
}

/** What reading an input, or a split of one, left in the store. */
export interface WrittenChunks {
  chunks: ChunkRef[];
  summary: Summary;
  report: ReadReport;
  /** The number of edges that span more than 180 degrees of longitude. */
  jumps: number;
  /** A hash of the features, if the options asked for one. */
  digest?: string;
}

export interface ChunkWriterOptions {
  store: Store;
  /** The prefix of the keys that chunks are written to. */
  prefix: string;
  chunkBytes?: number;
  digest: boolean;
}

/** A build task holds this much input, which is 4 million points, and needs about six times as much memory. */
export const CHUNK_BYTES = 64 << 20;
/** Reading writes smaller chunks than building takes, so that build tasks can be given equal shares. */
const CHUNKS_PER_BUILD = 8;

/** Projects, measures and describes batches, and writes them as chunks. */
export class ChunkWriter {
  private readonly options: ChunkWriterOptions;
  private readonly hash?: Hash;
  private readonly chunks: ChunkRef[] = [];
  private pending: Chunk[] = [];
  private pendingBytes = 0;
  /** A double buffer: one list takes the coordinates of pending batches while the other is being saved. */
  private coords = new Float64List();
  private savedCoords = new Float64List();
  private saving: Promise<void> = Promise.resolve();
  private summary?: Summary;
  private jumps = 0;

  constructor(options: ChunkWriterOptions) {
    this.options = options;
    if (options.digest) this.hash = createHash('sha256');
  }

  async add(batch: FeatureBatch, fields: readonly FieldSpec[]): Promise<void> {
    if (batch.length === 0) return;
    const { summary, jumps } = summarise(batch, fields);
    this.summary = this.summary ? addSummaries(this.summary, summary) : summary;
    this.jumps += jumps;
    const flushBytes = (this.options.chunkBytes ?? CHUNK_BYTES) / CHUNKS_PER_BUILD;
    const { coords } = this;
    coords.reserve(batch.coords.length + (coords.length === 0 ? Math.ceil(flushBytes / 8) : 0));
    coords.length += batch.coords.length;
    const chunk: Chunk = projectBatch(batch, coords.view().subarray(-batch.coords.length));
    if (batch.paths) chunk.measures = measureBatch(batch, batch.paths, chunk.coords);
    for (const part of partsOf(chunk)) {
      this.hash?.update(part);
      this.pendingBytes += part.length;
    }
    this.pending.push(chunk);
    if (this.pendingBytes >= flushBytes) await this.flush();
  }

  async finish(fields: readonly FieldSpec[], report: ReadReport): Promise<WrittenChunks> {
    await this.flush();
    await this.saving;
    const { chunks, jumps } = this;
    return { chunks, summary: this.summary ?? emptySummary(fields), report, jumps, digest: this.hash?.digest('hex') };
  }

  /** One chunk is written while the next fills. */
  private async flush(): Promise<void> {
    if (this.pending.length === 0) return;
    const chunk = joinChunks(this.pending, this.coords.view());
    const key = `${this.options.prefix}${this.chunks.length}`;
    this.chunks.push({ key, features: chunk.length, vertices: chunk.coords.length / 2, bytes: this.pendingBytes });
    this.pending = [];
    this.pendingBytes = 0;
    await this.saving;
    [this.coords, this.savedCoords] = [this.savedCoords, this.coords];
    this.coords.length = 0;
    this.saving = saveChunk(this.options.store, key, chunk);
    // A failure surfaces where `saving` is next awaited.
    this.saving.catch(() => {});
  }
}

function partsOf({ coords, paths, columns, measures }: Chunk): (Uint8Array | string)[] {
  const arrays = [coords, ...Object.values(paths ?? {}), ...(measures ? [measures] : [])].map(bytesOf);
  const values = columns.flatMap((column) =>
    isNumberColumn(column) ? bytesOf(column) : [bytesOf(column.codes), JSON.stringify(column.dictionary)],
  );
  return [...arrays, ...values];
}

/** `coords` already holds the coordinates of all the chunks, in order. */
function joinChunks(chunks: Chunk[], coords: Float64Array): Chunk {
  if (chunks.length === 1) return chunks[0];
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const columns = chunks[0].columns.map((_, i) => concatColumns(chunks.map((chunk) => chunk.columns[i])));
  if (!chunks.some((chunk) => chunk.paths)) return { length, coords, columns };

  const pathCount = chunks.reduce((sum, chunk) => sum + (chunk.paths?.pathEnds.length ?? chunk.length), 0);
  const paths: Paths = {
    featureEnds: new Uint32Array(length),
    pathEnds: new Uint32Array(pathCount),
    pathKinds: new Uint8Array(pathCount),
  };
  const measures = new Float64Array(MEASURES * length);
  let [feature, path, vertex] = [0, 0, 0];
  for (const chunk of chunks) {
    const count = chunk.paths?.pathEnds.length ?? chunk.length;
    for (let i = 0; i < chunk.length; i++)
      paths.featureEnds[feature + i] = path + (chunk.paths?.featureEnds[i] ?? i + 1);
    for (let i = 0; i < count; i++) paths.pathEnds[path + i] = vertex + (chunk.paths?.pathEnds[i] ?? i + 1);
    if (chunk.paths) paths.pathKinds.set(chunk.paths.pathKinds, path);
    if (chunk.measures) measures.set(chunk.measures, MEASURES * feature);
    feature += chunk.length;
    path += count;
    vertex += chunk.coords.length / 2;
  }
  return { length, coords, paths, columns, measures };
}
