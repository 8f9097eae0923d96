import type { FilterOptions } from '../../core/filter/bind.ts';
import { Query } from '../../core/validation/query.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { Layer } from '../../render/layer/layer.ts';
import { PatternLibrary } from '../../render/layer/patterns.ts';
import { toQuery } from '../../render/style/parse.ts';
import type { Store } from '../../store/store.ts';

/** The cache holds the leaves under a row of tiles. */
const CACHE_BYTES = 64 << 20;
/** Drawing several tiles at once hides the latency of a bucket. */
export const MAX_TILES_IN_FLIGHT = 8;

/** The version to read. A thread is given the manifest itself, so that all threads read the same one. */
export interface Source {
  manifest: Manifest;
  maxScanBytes?: number;
}

export interface DrawingJob extends Source {
  /** A query string, which includes the filter. */
  style: string;
}

export function openDataset(store: Store, { manifest, maxScanBytes }: Source): Dataset {
  return new Catalogue(store, { cacheBytes: CACHE_BYTES, maxScanBytes }).view(manifest);
}

export function openLayer(store: Store, job: DrawingJob): Promise<Layer> {
  return Layer.open(openDataset(store, job), job.style, new PatternLibrary(store));
}

/** Checks a style and a filter. The job names the version of each overlay, so that all threads draw the same ones. */
export async function startDrawing(
  store: Store,
  source: Source,
  { style = '', filter, datetime }: FilterOptions & { style?: string },
): Promise<{ job: DrawingJob; layer: Layer }> {
  const query = new Query([...toQuery(style).values, ...toQuery({ filter, datetime }).values]);
  const layer = (await openLayer(store, { ...source, style: query.toString() })).check();
  return { job: { ...source, style: layer.query }, layer };
}

/** `address` is `name` or `name@version`. */
export async function sourceAt(store: Store, address: string, maxScanBytes?: number): Promise<Source> {
  const [name, version] = address.split(/@(.*)/s);
  return { manifest: (await new Catalogue(store).open(name, version)).manifest, maxScanBytes };
}
