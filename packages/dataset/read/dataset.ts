import { clipContents } from '../../core/features/clip.ts';
import type { Contents } from '../../core/features/contents.ts';
import { type FilterOptions, parseFilter } from '../../core/filter/bind.ts';
import { combine, type Predicate } from '../../core/filter/predicate.ts';
import { decodeLeaf, isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { addPlanes, isWantedPlane } from '../../core/format/pixel-page.ts';
import { LeafScratch } from '../../core/format/read-geometry.ts';
import type { Section, SectionId } from '../../core/format/section.ts';
import { type Box, quadkeyOf, type Tile } from '../../core/geo/tile.ts';
import { emptyGrid, type Grid, type Wanted } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import type { ByteRange, Store } from '../../store/store.ts';
import { shardKey } from '../layout/keys.ts';
import {
  directoryName,
  type InlineDirectories,
  type Manifest,
  revisionOf,
  type Segment,
  type Shard,
} from '../layout/manifest.ts';
import { overlayShardOf, readSections, withOverlay } from '../layout/overlay.ts';
import {
  type Directory,
  decodeDirectory,
  directoryRange,
  hasGeometry,
  hasPlanes,
  type TreeNode,
} from '../layout/shard.ts';
import { filteredGrid } from './filtered-grid.ts';
import { filteredLeaf } from './filtered-leaf.ts';
import type { Loaded, Meter, ReadCache } from './read-cache.ts';
import { planScan, readLeaves, type ScannedLeaf } from './scan.ts';
import { ScanBudget } from './scan-budget.ts';

interface Source {
  store: Store;
  cache: ReadCache;
  keepPages: boolean;
  maxScanBytes: number;
  meter: Meter;
  directories?: InlineDirectories;
  open(name: string, version?: string): Promise<Dataset>;
}

/** A decoded directory takes about this many times its stored bytes. */
const DIRECTORY_SIZE = 24;
/** A leaf is drawn synchronously after it is decoded, so one buffer per thread is safe. */
const scratch = new LeafScratch();
const shardsByPrefix = new WeakMap<object, Map<string, Shard>>();

/** The shard that holds a node, or would hold it: the one with the longest prefix of its quadkey. */
export function shardOf(segment: Pick<Segment, 'shards'>, quadkey: string): Shard | undefined {
  let shards = shardsByPrefix.get(segment);
  if (!shards) {
    shards = new Map(segment.shards.map((shard) => [shard.prefix, shard]));
    shardsByPrefix.set(segment, shards);
  }
  return longestPrefix(shards, quadkey);
}

function longestPrefix<T>(byQuadkey: Map<string, T>, quadkey: string): T | undefined {
  let found: T | undefined;
  for (let depth = quadkey.length; depth >= 0 && !found; depth--) found = byQuadkey.get(quadkey.slice(0, depth));
  return found;
}

/** One version of a dataset, or the features of it that match a filter. */
export class Dataset {
  readonly manifest: Manifest;
  /** Where it is set, `grid`, `contents`, `leaf` and `scan` give only the features that match. */
  readonly predicate?: Predicate;
  /** The text of the filter, from which another thread or a cache key can be made. */
  readonly filter: FilterOptions;
  private readonly source: Source;

  constructor(manifest: Manifest, source: Source, predicate?: Predicate, filter: FilterOptions = {}) {
    this.manifest = manifest;
    this.source = source;
    this.predicate = predicate;
    this.filter = filter;
  }

  /** The same version under a filter. A parameter that is not given stays as it is. It throws for a bad filter. */
  where({ filter = this.filter.filter, datetime = this.filter.datetime }: FilterOptions): Dataset {
    if (filter === this.filter.filter && datetime === this.filter.datetime) return this;
    return new Dataset(this.manifest, this.source, parseFilter({ filter, datetime }, this.manifest), {
      filter,
      datetime,
    });
  }

  /** The features that also match a further predicate. */
  narrowed(further: Predicate): Dataset {
    const predicate = this.predicate ? combine('and', [this.predicate, further]) : further;
    return new Dataset(this.manifest, this.source, predicate, this.filter);
  }

  /** Another dataset of the same store, whose reads add to the same meter. */
  sibling(name: string, version?: string): Promise<Dataset> {
    return this.source.open(name, version);
  }

  /** Keeps something that follows from this version and its filter in the cache of reads. */
  cached<T extends object>(key: string, load: () => Promise<Loaded<T>>): Promise<T> {
    const { name, version } = this.manifest;
    return this.source.cache.get(JSON.stringify([name, version, this.filter.filter, this.filter.datetime, key]), load);
  }

  /** The allowance of one answer. Several scans may share it. */
  scanBudget(): ScanBudget {
    return new ScanBudget(this.source.maxScanBytes, this.manifest, this.predicate);
  }

  /**
   * Every leaf whose own square meets one of the boxes, in a fixed order. A leaf also holds the points and edges of its
   * padding, which its neighbours hold too. If the leaves pass the budget, it throws before any is read.
   */
  async *scan(boxes: readonly Box[], parts: LeafParts, budget = this.scanBudget()): AsyncIterable<ScannedLeaf> {
    const plans = this.manifest.segments.map((segment) => planScan(this, segment, { boxes, parts, budget }));
    yield* readLeaves(this, (await Promise.all(plans)).flat(), parts);
  }

  /** The Grids of all segments added up. Each costs one range read once its directory is cached. */
  async grid(tile: Tile, wanted: Wanted): Promise<Grid> {
    if (this.predicate) return filteredGrid(this, tile, wanted);
    const { fields, segments } = this.manifest;
    const parts = { fields: wanted.fields ?? [] };
    const pages: Section[] = [];
    const grid = emptyGrid();
    const found = await Promise.all(
      segments.map(async (segment) => {
        const node = await this.node(segment, tile);
        if (!node) return undefined;
        const isPage = isPageOf(node, tile);
        const sections = await this.sections(node, (id) =>
          isPage ? isWantedPlane(id, wanted) : isLeafPart(id, parts),
        );
        return { node, isPage, sections };
      }),
    );
    for (const part of found) {
      if (part?.isPage) pages.push(...part.sections);
      else if (part) rasterize(this.decode(part.node, part.sections, tile, scratch), tile, wanted, fields, grid);
    }
    return addPlanes(grid, pages, fields);
  }

  /** For each segment with something there, its geometry near the tile, or 'dense' where it has only a pixel page. */
  async contents(tile: Tile, fields: readonly number[]): Promise<(Contents | 'dense')[]> {
    const nodes = await Promise.all(this.manifest.segments.map((segment) => this.node(segment, tile)));
    return Promise.all(
      nodes.flatMap((node) => (!node ? [] : hasGeometry(node) ? this.leaf(node, tile, { fields }) : 'dense')),
    );
  }

  /** The node of a segment that serves a tile: its own, or a leaf above it. Undefined where there is nothing. */
  async node(segment: Segment, tile: Tile): Promise<TreeNode | undefined> {
    const quadkey = quadkeyOf(tile);
    const shard = shardOf(segment, quadkey);
    const node = shard && longestPrefix(await this.directory(segment, shard), quadkey);
    return node && (node.tile.z === tile.z || hasGeometry(node)) ? node : undefined;
  }

  /** The nodes of a shard, linked to the segment's overlay of deletions if that changes them. */
  directory(segment: Segment, shard: Shard): Promise<Directory> {
    const overlay = overlayShardOf(segment, shard);
    if (!overlay) return this.storedDirectory(segment.id, shard);
    const id = revisionOf(segment);
    return this.source.cache.get(`${shardKey(this.manifest.name, id, shard.prefix)} linked`, async () => ({
      value: withOverlay(
        ...(await Promise.all([this.storedDirectory(segment.id, shard), this.storedDirectory(id, overlay)])),
      ),
      bytes: DIRECTORY_SIZE * (shard.directory + overlay.directory),
    }));
  }

  private storedDirectory(id: string, shard: Shard): Promise<Directory> {
    const key = shardKey(this.manifest.name, id, shard.prefix);
    return this.source.cache.get(`${key} directory`, async () => {
      const inline = this.source.directories?.[directoryName(id, shard)];
      const bytes = inline ? Buffer.from(inline, 'base64') : await this.read(key, directoryRange(shard));
      return { value: decodeDirectory(bytes, key), bytes: DIRECTORY_SIZE * bytes.length };
    });
  }

  /** Reads a directory and keeps it decoded. It counts for `growth` times its stored bytes. */
  readDecoded<T extends object>(
    key: string,
    range: ByteRange,
    decode: (bytes: Uint8Array) => T,
    growth: number,
  ): Promise<T> {
    return this.source.cache.get(`${rangeKey(key, range)} decoded`, async () => ({
      value: decode(await this.read(key, range)),
      bytes: Math.ceil(growth * range.length),
    }));
  }

  /** The chosen sections of a node, checked, in one range read, and one more where points have been deleted. */
  async sections(node: TreeNode, isChosen: (section: SectionId) => boolean): Promise<Section[]> {
    return readSections(node, node.sections.filter(isChosen), (key, range, check) =>
      this.readChecked(key, range, check),
    );
  }

  /** What a node with geometry holds in the padded box of a tile at or below it, and perhaps more. */
  async leaf(node: TreeNode, tile: Tile, parts: LeafParts): Promise<Contents> {
    if (this.predicate) return this.clipped(await filteredLeaf(this, node, tile, parts), node, tile);
    return this.decode(node, await this.sections(node, (section) => isLeafPart(section, parts)), tile);
  }

  private decode(node: TreeNode, sections: Section[], tile: Tile, scratch?: LeafScratch): Contents {
    return this.clipped(decodeLeaf(sections, node.tile, tile, scratch), node, tile);
  }

  private clipped(contents: Contents, node: TreeNode, tile: Tile): Contents {
    // Clipping turns the polygons that enclose the tile into a constant.
    const isWorthClipping = tile.z > node.tile.z && contents.shapes.length > 0;
    return isWorthClipping ? clipContents(contents, tile, this.manifest.fields) : contents;
  }

  /** Reads a range through the cache. If `check` throws, the bytes are dropped, so that a later read may heal. */
  async readChecked<T>(key: string, range: ByteRange, check: (bytes: Uint8Array) => T): Promise<T> {
    const bytes = await this.readCached(key, range);
    try {
      return check(bytes);
    } catch (error) {
      this.source.cache.forget(rangeKey(key, range));
      throw error;
    }
  }

  readCached(key: string, range: ByteRange): Promise<Uint8Array> {
    return this.source.cache.get(rangeKey(key, range), async () => {
      const value = await this.read(key, range);
      return { value, bytes: value.length, ttlMs: this.source.keepPages ? undefined : 0 };
    });
  }

  private read(key: string, range: ByteRange): Promise<Uint8Array> {
    this.source.meter.reads++;
    this.source.meter.bytes += range.length;
    return this.source.store.read(key, range);
  }
}

const isPageOf = (node: TreeNode, tile: Tile): boolean => node.tile.z === tile.z && hasPlanes(node);
const rangeKey = (key: string, { offset, length }: ByteRange): string => `${key}#${offset}+${length}`;
