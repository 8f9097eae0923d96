import type { FeatureBatch } from '../../core/features/batch.ts';
import type { Chunk } from '../../core/features/ingest.ts';
import { measureBatch } from '../../core/features/measure.ts';
import { projectBatch } from '../../core/features/project.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { encodeChunk, type PointBlock } from '../../dataset/layout/chunk.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import type { Store } from '../../store/store.ts';
import { addSummaries, emptySummary, type Summary, summarize, summarizeProjected } from '../summary/summary.ts';
import { chunkBytes, joinChunks } from './chunks.ts';
import { type Digest, DigestBuilder } from './digest.ts';
import { countMissingKeys, keyListOf, saveKeyList } from './key-lists.ts';

export interface ChunkRef {
  key: string;
  features: number;
  vertices: number;
  /** The approximate size in memory. */
  bytes: number;
  /** Whether it may hold features that are more than one point. */
  hasPaths: boolean;
  /** Present in a chunk of single points. */
  blocks?: PointBlock[];
}

/** What reading an input, or a split of one, left in the store. */
export interface WrittenChunks {
  chunks: ChunkRef[];
  summary: Summary;
  report: ReadReport;
  /** The number of edges that span more than 180 degrees of longitude. */
  jumps: number;
  /** The number of features that have no value in the key field. */
  keyless: number;
  digest?: Digest;
  source?: number;
}

export interface ChunkWriterOptions {
  store: Store;
  /** The prefix of the keys that chunks are written to. */
  prefix: string;
  chunkBytes?: number;
  digest?: boolean;
  /** The name of the key field. With it, a key list is written for each chunk. */
  key?: string;
  /** The number of the uploaded file that the features come from, where the dataset records that. */
  source?: number;
  /** Set for links that await bundling. Their ends follow the fields as four columns, since projection clamps latitudes. */
  keepsEnds?: boolean;
}

/** A build task holds this much input, which is 4 million points, and needs about six times as much memory. */
export const CHUNK_BYTES = 64 << 20;
/** Reading writes smaller chunks than building takes, so that build tasks can be given equal shares. */
const CHUNKS_PER_BUILD = 8;

const endColumns = ({ length, coords }: FeatureBatch): Float64Array[] =>
  [0, 1, 2, 3].map((offset) => new Float64Array(length).map((_, link) => coords[4 * link + offset]));

/** Projects, measures and describes batches, and writes them as chunks. */
export class ChunkWriter {
  private readonly options: ChunkWriterOptions;
  private readonly flushBytes: number;
  private readonly digest?: DigestBuilder;
  private readonly chunks: ChunkRef[] = [];
  private pending: Chunk[] = [];
  private pendingBytes = 0;
  /** A double buffer: one list takes the coordinates of pending batches while the other is being saved. */
  private coords = new Float64List();
  private savedCoords = new Float64List();
  private saving: Promise<unknown> = Promise.resolve();
  private summary?: Summary;
  private jumps = 0;
  private keyless = 0;

  constructor(options: ChunkWriterOptions) {
    this.options = options;
    this.flushBytes = (options.chunkBytes ?? CHUNK_BYTES) / CHUNKS_PER_BUILD;
    if (options.digest) this.digest = new DigestBuilder();
  }

  /** Adds features in degrees. */
  async add(batch: FeatureBatch, fields: readonly FieldSpec[]): Promise<void> {
    if (batch.length === 0) return;
    const { summary, jumps } = summarize(batch, fields);
    const { source, keepsEnds } = this.options;
    if (!keepsEnds) this.jumps += jumps;
    const chunk: Chunk = projectBatch(batch, this.allocate(batch.coords.length));
    // Links are measured once they have their paths.
    if (batch.paths && !keepsEnds) chunk.measures = measureBatch(batch, batch.paths, chunk.coords);
    this.digest?.add(chunk);
    if (keepsEnds) chunk.columns = [...chunk.columns, ...endColumns(batch)];
    if (source !== undefined) chunk.columns = [...chunk.columns, new Float64Array(chunk.length).fill(source)];
    await this.push(chunk, summary);
  }

  /** Adds features that have been projected and measured before. */
  async addProjected(chunk: Chunk, fields: readonly FieldSpec[]): Promise<void> {
    if (chunk.length === 0) return;
    const coords = this.allocate(chunk.coords.length);
    coords.set(chunk.coords);
    await this.push({ ...chunk, coords }, summarizeProjected(chunk, fields));
  }

  async finish(fields: readonly FieldSpec[], report: ReadReport = { skips: {}, warnings: [] }): Promise<WrittenChunks> {
    await this.flush();
    await this.saving;
    const { chunks, jumps, keyless, summary = emptySummary(fields) } = this;
    return { chunks, summary, report, jumps, keyless, source: this.options.source, digest: this.digest?.finish() };
  }

  private allocate(length: number): Float64Array {
    const { coords } = this;
    // Room for a whole chunk causes a full garbage collection, so an input of one batch, such as an append, gets none.
    const isFirst = this.chunks.length === 0 && coords.length === 0;
    coords.reserve(length + (isFirst ? 0 : Math.max(0, Math.ceil(this.flushBytes / 8) - coords.length)));
    coords.length += length;
    return coords.view().subarray(-length);
  }

  private async push(chunk: Chunk, summary: Summary): Promise<void> {
    this.summary = this.summary ? addSummaries(this.summary, summary) : summary;
    this.pendingBytes += chunkBytes(chunk);
    this.pending.push(chunk);
    if (this.pendingBytes >= this.flushBytes) await this.flush();
  }

  /** One chunk is written while the next fills. */
  private async flush(): Promise<void> {
    if (this.pending.length === 0) return;
    const { store, prefix, key: keyField } = this.options;
    const chunk = joinChunks(this.pending, this.coords.view());
    const key = `${prefix}${this.chunks.length}`;
    const [features, vertices] = [chunk.length, chunk.coords.length / 2];
    const { parts, blocks } = encodeChunk(chunk);
    this.chunks.push({
      key,
      features,
      vertices,
      bytes: this.pendingBytes,
      hasPaths: chunk.paths !== undefined,
      blocks,
    });
    const keys = chunk.columns[this.summary?.fields.findIndex(({ name }) => name === keyField) ?? -1];
    if (keys && keyField) this.keyless += countMissingKeys(keys, keyField);
    this.pending = [];
    this.pendingBytes = 0;
    await this.saving;
    [this.coords, this.savedCoords] = [this.savedCoords, this.coords];
    this.coords.length = 0;
    this.saving = Promise.all([keys && saveKeyList(store, keyListOf(key), keys), store.put(key, parts)]);
    // A failure surfaces where `saving` is next awaited.
    this.saving.catch(() => {});
  }
}
