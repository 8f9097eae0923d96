import { availableParallelism } from 'node:os';
import type { FilterOptions } from '../../core/filter/bind.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { DamagedIndexError, UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { NewerFormatError } from '../../dataset/layout/manifest.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { signToken, type TokenOptions, tokenKeysOf } from '../../http/access/tokens.ts';
import { headTtlOf } from '../../http/server/logged-handler.ts';
import { type ServeOptions, type Server, serve } from '../../http/server/server.ts';
import type { Outcome } from '../../indexer/job/job.ts';
import type { InkReport } from '../../indexer/links/bundling-tasks.ts';
import { collectGarbage, type GarbageOptions, type GarbageReport } from '../../indexer/maintenance/gc.ts';
import { type Removal, remove } from '../../indexer/maintenance/remove.ts';
import { listVersions, rollback } from '../../indexer/maintenance/rollback.ts';
import { type Verification, verify } from '../../indexer/maintenance/verify.ts';
import { type DeleteOptions, deleteFeatures } from '../../indexer/runner/deleting.ts';
import { compact, type Input, type InputOptions, indexInput, type Runner } from '../../indexer/runner/indexing.ts';
import { Pool } from '../../indexer/runner/pool.ts';
import type { RunOptions } from '../../indexer/runner/run-job.ts';
import { readStatus, type Status } from '../../indexer/uploads/status.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import { renderTile, tileCounts } from '../../render/layer/layer.ts';
import { PatternLibrary } from '../../render/layer/patterns.ts';
import { type StyleInput, toQuery } from '../../render/style/parse.ts';
import { type VectorTileOptions, vectorTile } from '../../render/vector/vector-tile.ts';
import { histogramOf } from '../../stats/histogram/histogram.ts';
import type { Histogram, Sample, Statistics } from '../../stats/query/documents.ts';
import type { HistogramOptions, SampleOptions, StatisticsOptions } from '../../stats/query/options.ts';
import { sampleOf } from '../../stats/query/sample.ts';
import { statisticsOf } from '../../stats/query/statistics.ts';
import { LIBRARY_LIMITS } from '../../stats/walk/budget.ts';
import { openStore } from '../../store/open.ts';
import type { Store } from '../../store/store.ts';
import { viewerAsset } from '../../viewer/assets.ts';
import type { Export, ExportOptions } from '../export/options.ts';
import { type Poster, type PosterOptions, renderPoster } from '../poster/poster.ts';
import { type DatasetInfo, infoOf } from './info.ts';

export const DEFAULT_STORE = '.pixelquad';
const MAX_WORKERS = 256;

export interface OpenOptions {
  /** A directory, `s3://bucket/prefix` or a Store. Default `.pixelquad`. */
  store?: string | Store;
  /** Threads for indexing and serving. Default: one for each core. With 0, all runs on the calling thread. */
  workers?: number;
  /** Memory for what `tile` has read. Default 128 MiB. */
  cacheBytes?: number;
  /** The most bytes of leaves that one filtered answer may read. Default 64 MiB. */
  maxScanBytes?: number;
  /** Whether appends set off compactions in the background. Default true. */
  autoCompact?: boolean;
  /** The keys of `token` and `serve`, newest first. Default: the list in PIXELQUAD_TOKEN_KEYS. */
  tokenKeys?: readonly string[];
}

export interface IndexResult extends DatasetInfo, ReadReport {
  /** False when nothing changed: the append had been made before, or there was nothing to compact. */
  changed: boolean;
  /** The features that rows with the same key took the place of. */
  replaced: number;
  /** With `bundle`, what it saved. */
  ink?: InkReport;
}

export interface IndexOptions extends InputOptions {
  /** With `follow`: called after each append. */
  onPublish?: (result: IndexResult) => void;
  /** With `follow`: called with the rows that a batch skipped, and with new warnings. */
  onReport?: (report: ReadReport) => void;
}

export interface DeleteResult extends DatasetInfo {
  /** The features that were deleted, or in a dry run would be. */
  deleted: number;
  /** False in a dry run, and when no feature matched. */
  changed: boolean;
}

export interface ListOptions {
  /** Called for each dataset that is left out because its head is damaged or in a newer format. */
  onUnreadable?: (name: string, error: Error) => void;
}

export interface TileAddress extends Tile {
  /** 2 for 512 px. */
  scale?: 1 | 2;
}

export type KeptVersion = Awaited<ReturnType<typeof listVersions>>[number];

/** A store of datasets. Where a method reads, `name` may also be `name@version`. */
export class Pixelquad {
  readonly store: Store;
  /** The stored PNGs that fill polygons. */
  readonly pattern: Pick<PatternLibrary, 'add' | 'remove'> & { list(): Promise<string[]> };
  private readonly runner: Runner;
  private readonly workers: number;
  private readonly maxScanBytes?: number;
  private readonly autoCompact: boolean;
  private readonly tokenKeys?: readonly string[];
  private readonly catalogue: Catalogue;
  private readonly patterns: PatternLibrary;
  private readonly compactions = new Map<string, Promise<void>>();
  private readonly due = new Set<string>();
  private readonly servers: Server[] = [];
  private failure?: unknown;

  static async open(options: OpenOptions = {}): Promise<Pixelquad> {
    const { store = DEFAULT_STORE } = options;
    return new Pixelquad(typeof store === 'string' ? await openStore(store) : store, options);
  }

  private constructor(store: Store, options: OpenOptions) {
    const { workers = availableParallelism(), cacheBytes, maxScanBytes, autoCompact = true } = options;
    if (!(Number.isInteger(workers) && workers >= 0 && workers <= MAX_WORKERS)) {
      throw new UserError(`There cannot be ${workers} workers. Give a whole number from 0 to ${MAX_WORKERS}.`);
    }
    this.store = store;
    this.workers = workers;
    this.maxScanBytes = maxScanBytes;
    this.autoCompact = autoCompact;
    this.tokenKeys = options.tokenKeys;
    this.runner = { store, pool: new Pool(store, workers) };
    this.catalogue = new Catalogue(store, { cacheBytes, maxScanBytes, headTtlMs: headTtlOf(store) });
    this.patterns = new PatternLibrary(store);
    this.pattern = {
      add: (name, png) => this.patterns.add(name, png),
      list: () => this.patterns.names(),
      remove: (name) => this.patterns.remove(name),
    };
  }

  /** Publishes a version that replaces the last, or with `append` adds to it. Tiles show it once this resolves. */
  async index(
    name: string,
    input: Input,
    { onPublish, onReport, ...options }: IndexOptions = {},
  ): Promise<IndexResult> {
    const settle = (outcome: Outcome): IndexResult => {
      if (outcome.needsCompaction && this.autoCompact) this.compactLater(name);
      return this.resultOf(name, outcome);
    };
    if (!options.follow) return settle(await indexInput(this.runner, name, input, options));
    const { followInput } = await import('../../indexer/runner/following.ts');
    const outcome = await followInput(this.runner, name, input, options, {
      onPublish(appended) {
        const result = settle(appended);
        onPublish?.(result);
      },
      onReport: (report) => onReport?.(report),
    });
    return settle(outcome);
  }

  /** Publishes a version without the features that meet every condition given. */
  async delete(name: string, options: DeleteOptions = {}): Promise<DeleteResult> {
    const outcome = await deleteFeatures(this.runner, name, options);
    if (outcome.needsCompaction && outcome.published && this.autoCompact) this.compactLater(name);
    return { ...this.infoAfter(name, outcome), deleted: outcome.removed, changed: outcome.published };
  }

  /** Merges all the segments of a dataset into one, which holds no byte of a deleted feature. */
  async compact(name: string, options: Pick<RunOptions, 'onProgress' | 'onTask'> = {}): Promise<IndexResult> {
    await this.compactions.get(name);
    return this.resultOf(name, await compact(this.runner, name, true, options));
  }

  /** A PNG. The style is a query string, or an object of its parameters, and may include `filter` and `datetime`. */
  async tile(name: string, { scale = 1, ...tile }: TileAddress, style: StyleInput = ''): Promise<Uint8Array> {
    if (scale !== 1 && scale !== 2) throw new UserError(`The scale cannot be ${scale}. Give 1 or 2.`);
    return Buffer.from(await renderTile(await this.dataset(name), tile, style, scale, this.patterns));
  }

  /** The features that touch each of a tile's 256 x 256 pixels, top row first. */
  async counts(name: string, tile: Tile, options: FilterOptions = {}): Promise<Uint32Array> {
    return tileCounts((await this.dataset(name)).where(options), tile);
  }

  /** A Mapbox Vector Tile of cells, and of the points themselves where they are few. */
  async vectorTile(name: string, tile: Tile, options: VectorTileOptions & FilterOptions = {}): Promise<Uint8Array> {
    const { filter, datetime, ...rest } = options;
    return vectorTile((await this.dataset(name)).where({ filter, datetime }), tile, toQuery(rest));
  }

  /** Exact counts of the features of a box, by time step, category or bin. */
  async histogram(name: string, options: HistogramOptions = {}): Promise<Histogram> {
    return histogramOf(await this.dataset(name), options, LIBRARY_LIMITS);
  }

  /** Figures for the features of a box, with bounds that always hold. */
  async stats(name: string, options: StatisticsOptions = {}): Promise<Statistics> {
    return statisticsOf(await this.dataset(name), options, LIBRARY_LIMITS);
  }

  /** A uniform sample of the features of a box, as GeoJSON. */
  async sample(name: string, options: SampleOptions = {}): Promise<Sample> {
    return sampleOf(await this.dataset(name), options, LIBRARY_LIMITS);
  }

  /** Writes a box of the map as one PNG, with its world file. */
  render(name: string, options: PosterOptions): Promise<Poster> {
    return renderPoster(this.store, name, {
      workers: Math.max(1, this.workers),
      maxScanBytes: this.maxScanBytes,
      ...options,
    });
  }

  /** Writes a PMTiles archive of styled tiles, or a Cloud Optimized GeoTIFF of values. The extension chooses which. */
  export(name: string, options: ExportOptions): Promise<Export>;
  export(name: string, output: string, options?: Omit<ExportOptions, 'output'>): Promise<Export>;
  async export(name: string, first: ExportOptions | string, rest = {}): Promise<Export> {
    const { exportDataset } = await import('../export/export.ts');
    const options = typeof first === 'string' ? { ...rest, output: first } : first;
    return exportDataset(this.store, name, { workers: this.workers, maxScanBytes: this.maxScanBytes, ...options });
  }

  async info(name: string): Promise<DatasetInfo> {
    this.catalogue.forgetHead(name);
    return infoOf((await this.dataset(name)).manifest);
  }

  async list({ onUnreadable }: ListOptions = {}): Promise<DatasetInfo[]> {
    const read = (name: string) =>
      this.info(name).catch((error: unknown) => {
        if (error instanceof DamagedIndexError || error instanceof NewerFormatError) onUnreadable?.(name, error);
        else if (!(error instanceof UnknownDatasetError)) throw error;
        return [];
      });
    return (await Promise.all((await this.names()).map(read))).flat();
  }

  /** The names of all datasets, including any that are damaged. */
  names(): Promise<string[]> {
    return this.catalogue.names();
  }

  /** What became of the files uploaded for a dataset; undefined if there are none. */
  status(name: string): Promise<Status | undefined> {
    return readStatus(this.store, name);
  }

  verify(name: string): Promise<Verification> {
    return verify(this.store, name);
  }

  /** Serves an earlier version again: the one named, or else the one before the last change. */
  async rollback(name: string, version?: string): Promise<DatasetInfo & { restored: string }> {
    const { manifest, restored } = await rollback(this.store, name, version);
    this.catalogue.forgetHead(name);
    return { ...infoOf(manifest), restored };
  }

  /** The versions that `gc` has kept, the one being served first. */
  versions(name: string): Promise<KeptVersion[]> {
    return listVersions(this.store, name);
  }

  async remove(name: string, options: { sources?: boolean } = {}): Promise<Removal> {
    await this.compactions.get(name);
    return remove(this.store, name, options).finally(() => this.catalogue.forgetHead(name));
  }

  gc(options: GarbageOptions = {}): Promise<GarbageReport> {
    return collectGarbage(this.store, options);
  }

  /** A token that opens these datasets on every server that has the first key. */
  token(datasets: string | readonly string[], options: TokenOptions = {}): string {
    return signToken([datasets].flat(), tokenKeysOf(this.tokenKeys), options);
  }

  async serve(options: ServeOptions = {}): Promise<Server> {
    const tokenKeys = tokenKeysOf(options.tokenKeys ?? this.tokenKeys);
    const server = await serve(this.store, viewerAsset, {
      ...options,
      tokenKeys,
      workers: options.workers ?? this.workers,
    });
    this.servers.push(server);
    return server;
  }

  /** Waits for compactions, then stops servers and threads. It rejects if a compaction failed, which loses nothing. */
  async close(): Promise<void> {
    await Promise.all(this.compactions.values());
    await Promise.all([...this.servers.splice(0).map((server) => server.close()), this.runner.pool.close()]);
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure;
  }

  private dataset(address: string): Promise<Dataset> {
    const at = address.indexOf('@');
    return at < 0 ? this.catalogue.open(address) : this.catalogue.open(address.slice(0, at), address.slice(at + 1));
  }

  private resultOf(name: string, outcome: Outcome): IndexResult {
    const { published, removed, skips, warnings, ink } = outcome;
    return {
      ...this.infoAfter(name, outcome),
      changed: published,
      replaced: removed,
      skips,
      warnings,
      ...(ink && { ink }),
    };
  }

  private infoAfter(name: string, { manifest }: Outcome): DatasetInfo {
    this.catalogue.forgetHead(name);
    if (!manifest) throw new UserError(`${name} was removed while the job ran. Index it again.`);
    return infoOf(manifest);
  }

  private compactLater(name: string): void {
    this.due.add(name);
    if (!this.compactions.has(name)) this.compactions.set(name, this.compactWhileDue(name));
  }

  private async compactWhileDue(name: string): Promise<void> {
    try {
      while (this.due.delete(name)) {
        const outcome = await compact(this.runner, name, false, { background: true });
        if (outcome.needsCompaction) this.due.add(name);
      }
    } catch (error) {
      this.failure = error;
    }
    this.compactions.delete(name);
  }
}
