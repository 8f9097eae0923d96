import { UnknownDatasetError } from '../../core/validation/errors.ts';
import type { Store } from '../../store/store.ts';
import { HEADS, headKey, isDatasetName, isVersion, versionKey } from '../layout/keys.ts';
import { decodeVersion, type InlineDirectories, type Manifest } from '../layout/manifest.ts';
import { Dataset } from './dataset.ts';
import { type Meter, ReadCache } from './read-cache.ts';
import { MAX_SCAN_BYTES } from './scan-budget.ts';

export type { Meter };

export interface CatalogueOptions {
  /** Memory for manifests, directories and pages. Default 128 MiB. */
  cacheBytes?: number;
  /** How long a head is cached before it is read again. Default 2 s. */
  headTtlMs?: number;
  /** Whether pages are kept, still encoded, after the tile that read them. Default true. */
  keepPages?: boolean;
  /** The most bytes of leaves that one filtered answer may read. Default 64 MiB. */
  maxScanBytes?: number;
}

/** Parsed JSON takes about this many times its text. */
const PARSED_SIZE = 4;
/** A version never changes, but it may be removed. */
const VERSION_TTL_MS = 600_000;

/** The datasets of a store. It never writes, and owns the cache of everything read. */
export class Catalogue {
  readonly store: Store;
  private readonly cache: ReadCache;
  private readonly headTtlMs: number;
  private readonly settings: { keepPages: boolean; maxScanBytes: number };

  constructor(store: Store, options: CatalogueOptions = {}) {
    const { cacheBytes = 128 << 20, headTtlMs = 2000, keepPages = true, maxScanBytes = MAX_SCAN_BYTES } = options;
    this.store = store;
    this.cache = new ReadCache(cacheBytes);
    this.headTtlMs = headTtlMs;
    this.settings = { keepPages, maxScanBytes };
  }

  /** One version, by default the latest. All that is read through it adds to `meter`. */
  async open(name: string, version?: string, meter: Meter = { reads: 0, bytes: 0 }): Promise<Dataset> {
    if (!isDatasetName(name) || (version !== undefined && !isVersion(version))) throw unknown(name, version);
    const key = version === undefined ? headKey(name) : versionKey(name, version);
    const { manifest, directories } = await this.cache.get(key, async () => {
      const stored = await this.store.get(key);
      meter.reads++;
      if (!stored) throw unknown(name, version);
      meter.bytes += stored.bytes.length;
      const ttlMs = version === undefined ? this.headTtlMs : VERSION_TTL_MS;
      const bytes = PARSED_SIZE * stored.bytes.length;
      // A head that has not changed stays the same object, so caches that are keyed by it stay valid.
      const parse = async () => ({ value: decodeVersion(stored.bytes, key), bytes, ttlMs: VERSION_TTL_MS });
      return { value: await this.cache.get(`${key}#${stored.etag}`, parse), bytes, ttlMs };
    });
    return this.view(manifest, meter, directories);
  }

  /** Reads through a manifest that need not be published yet. */
  view(manifest: Manifest, meter: Meter = { reads: 0, bytes: 0 }, directories?: InlineDirectories): Dataset {
    const open = (name: string, version?: string) => this.open(name, version, meter);
    return new Dataset(manifest, { store: this.store, cache: this.cache, ...this.settings, meter, open, directories });
  }

  /** Call it after publishing, so that the next `open` sees the new version at once. */
  forgetHead(name: string): void {
    this.cache.forget(headKey(name));
  }

  async names(): Promise<string[]> {
    const names: string[] = [];
    for await (const { key } of this.store.list(HEADS)) {
      const name = key.slice(HEADS.length, -'.json'.length);
      if (isDatasetName(name) && key === headKey(name)) names.push(name);
    }
    return names.sort();
  }
}

function unknown(name: string, version: string | undefined): UnknownDatasetError {
  const quoted = JSON.stringify(name);
  return new UnknownDatasetError(
    version === undefined
      ? `There is no data set ${quoted} in this store. "pixelquad list" shows those that there are.`
      : `Data set ${quoted} has no version ${JSON.stringify(version)}. Leave out the version to get the latest.`,
  );
}
