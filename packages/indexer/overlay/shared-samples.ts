import { LRUCache } from 'lru-cache';
import { WORLD } from '../../core/geo/mercator.ts';
import {
  type Box,
  childTile,
  MAX_ZOOM,
  paddedBox,
  quadkeyOf,
  ROOT,
  TILE_SIZE,
  type Tile,
  tileBox,
  tileSpan,
} from '../../core/geo/tile.ts';
import type { Segment, Shard } from '../../dataset/layout/manifest.ts';
import { type Directory, hasGeometry, type TreeNode } from '../../dataset/layout/shard.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { shardOf } from '../../dataset/read/dataset.ts';
import { meets } from '../../dataset/read/scan.ts';
import { leavesOf } from '../../stats/walk/nodes.ts';
import { nodesIn, readLeaves } from '../changes/leaves.ts';
import type { HitSource, HitsIn } from '../changes/search.ts';

const POINTS_PER_BLOCK = 64;
const MAX_CACHED_BYTES = 64 << 20;

/** The side of a sample of the bit planes, in index units. */
export const sampleSpan = (z: number): number => tileSpan(z) / (4 * TILE_SIZE);

/** Finds a point in a box, among points that lie in spatial order. */
export class PointFinder {
  readonly bytes: number;
  private readonly xy: Float64Array;
  /** The left, top, right and bottom of each block of points. */
  private readonly boxes: Float64Array;
  /** Where the last point was found. The next box usually holds it too. */
  private last = 0;

  /** The deleted points are marked as NaN in `xy`. */
  constructor(xy: Float64Array) {
    this.xy = xy;
    this.bytes = xy.byteLength + 1;
    this.boxes = new Float64Array(4 * Math.ceil(xy.length / (2 * POINTS_PER_BLOCK)));
    for (let at = 0, i = 0; at < this.boxes.length; at += 4) {
      let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
      for (const end = Math.min(xy.length, i + 2 * POINTS_PER_BLOCK); i < end; i += 2) {
        if (xy[i] < left) left = xy[i];
        if (xy[i] > right) right = xy[i];
        if (xy[i + 1] < top) top = xy[i + 1];
        if (xy[i + 1] > bottom) bottom = xy[i + 1];
      }
      this.boxes[at] = left;
      this.boxes[at + 1] = top;
      this.boxes[at + 2] = right;
      this.boxes[at + 3] = bottom;
    }
  }

  has({ left, top, right, bottom }: Box): boolean {
    const { xy, boxes } = this;
    const isInside = (i: number): boolean => xy[i] >= left && xy[i] < right && xy[i + 1] >= top && xy[i + 1] < bottom;
    if (xy.length > 0 && isInside(this.last)) return true;
    for (let at = 0; at < boxes.length; at += 4) {
      if (boxes[at] >= right || boxes[at + 1] >= bottom || boxes[at + 2] < left || boxes[at + 3] < top) continue;
      for (let i = (at / 2) * POINTS_PER_BLOCK, end = Math.min(xy.length, i + 2 * POINTS_PER_BLOCK); i < end; i += 2) {
        if (!isInside(i)) continue;
        this.last = i;
        return true;
      }
    }
    return false;
  }
}

/** Marks the listed points as deleted, in place. */
export function finderOf(xy: Float64Array, ...deleted: Iterable<number>[]): PointFinder {
  for (const points of deleted) for (const point of points) xy.fill(Number.NaN, 2 * point, 2 * point + 2);
  return new PointFinder(xy);
}

const boxAround = (x: number, y: number, radius: number): Box => ({
  left: x - radius,
  top: y - radius,
  right: x + radius,
  bottom: y + radius,
});
const liesIn = (inner: Box, outer: Box): boolean =>
  inner.left >= outer.left && inner.top >= outer.top && inner.right <= outer.right && inner.bottom <= outer.bottom;

/** Finds the zooms at which a deleted point's bit in the plane of points stays set, because a survivor sets it too. */
export class SharedSamples {
  private readonly site: Site;
  private readonly segment: Segment;
  private readonly hits: HitSource;
  private readonly shards = new Map<Shard, Promise<[Directory, HitsIn]>>();
  private readonly finders = new LRUCache<TreeNode, PointFinder[]>({
    maxSize: MAX_CACHED_BYTES,
    sizeCalculation: (finders) => finders.reduce((sum, { bytes }) => sum + bytes, 0),
  });
  private readonly settled = new Map<string, boolean>();

  constructor(site: Site, segment: Segment, hits: HitSource) {
    this.site = site;
    this.segment = segment;
    this.hits = hits;
  }

  /** For each deleted point of a leaf, a mask with a bit for each such zoom. `near` has the survivors of the leaf. */
  async zoomsOf(deleted: Float64Array, leaf: Tile, near: PointFinder): Promise<Uint32Array> {
    const masks = new Uint32Array(deleted.length / 2);
    const known = paddedBox(leaf);
    for (let i = 0; i < masks.length; i++) {
      const [x, y] = [deleted[2 * i], deleted[2 * i + 1]];
      for (let z = 0; z <= MAX_ZOOM; z++) {
        const span = sampleSpan(z);
        const sample = boxAround(Math.floor(x / span + 0.5) * span, Math.floor(y / span + 0.5) * span, span / 2);
        // A sample reaches beyond the leaf only at zooms far above it, where the leaf itself nearly always has a survivor.
        if (near.has(sample) || (!liesIn(sample, known) && (await this.hasSurvivor(sample)))) masks[i] |= 1 << z;
        else {
          const finer = boxAround(x, y, span / 2);
          if (liesIn(finer, known) && !near.has(finer)) break;
        }
      }
    }
    return masks;
  }

  private async hasSurvivor(box: Box): Promise<boolean> {
    const key = Object.values(box).join();
    let found = this.settled.get(key);
    for (const shift of found === undefined ? [0, -WORLD, WORLD] : []) {
      found ||= await this.searchTree(ROOT, { ...box, left: box.left + shift, right: box.right + shift });
    }
    this.settled.set(key, found === true);
    return found === true;
  }

  private async searchTree(tile: Tile, box: Box): Promise<boolean> {
    const quadkey = quadkeyOf(tile);
    const shard = meets(tileBox(tile), box) ? shardOf(this.segment, quadkey) : undefined;
    if (!shard) return false;
    const task = { segment: this.segment, shard };
    const opened = this.shards.get(shard) ?? Promise.all([nodesIn(this.site, task), this.hits.open(task)]);
    this.shards.set(shard, opened);
    const [directory, hitsIn] = await opened;
    const node = directory.get(quadkey);
    if (!node) return false;
    if (hasGeometry(node)) return (await this.findersOf(node, hitsIn)).some((finder) => finder.has(box));
    for (let quadrant = 0; quadrant < 4; quadrant++)
      if (await this.searchTree(childTile(tile, quadrant), box)) return true;
    return false;
  }

  private async findersOf(node: TreeNode, hitsIn: HitsIn): Promise<PointFinder[]> {
    const finders = this.finders.get(node) ?? [];
    if (finders.length > 0) return finders;
    for await (const stored of readLeaves(this.site, leavesOf(node), { fields: this.hits.columns })) {
      finders.push(finderOf(stored.contents.points.xy.slice(), stored.deleted, hitsIn(stored)));
    }
    this.finders.set(node, finders);
    return finders;
  }
}
