import { checked, type Section, type SectionId } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { inParallel } from '../../store/parallel.ts';
import type { ByteRange } from '../../store/store.ts';
import type { Manifest, Segment } from '../layout/manifest.ts';
import { type TreeNode, takeSections } from '../layout/shard.ts';
import { dataKey, decodeIndex, type Place, type SliceIndex } from './page-index.ts';
import { MAX_DEPTH } from './point-pieces.ts';

/** What reading slices needs of a Dataset. */
export interface SliceSource {
  manifest: Manifest;
  node(tree: Pick<Segment, 'id' | 'shards'>, tile: Tile): Promise<TreeNode | undefined>;
  sections(node: TreeNode, isChosen: (section: SectionId) => boolean): Promise<Section[]>;
  readDecoded<T extends object>(
    key: string,
    range: ByteRange,
    decode: (bytes: Uint8Array) => T,
    growth: number,
  ): Promise<T>;
  readChecked<T>(key: string, range: ByteRange, check: (bytes: Uint8Array) => T): Promise<T>;
}

export interface SlicedPage {
  node: TreeNode;
  index: SliceIndex;
}

/** A decoded index takes about this many times its stored bytes. */
const INDEX_GROWTH = 16;
/** Ranges this close are always read as one: the bytes between cost less than a request. */
const MIN_GAP = 16 << 10;
/** Wider gaps are read as well, the narrowest first, to come down to so many reads within so many bytes. */
const TARGETS = [
  { reads: 2, bytes: 1_500_000 },
  { reads: 3, bytes: 2_000_000 },
  { reads: 8, bytes: 16_000_000 },
];

/** The slices that serve the page of a tile: its own, or those of a page a few zooms above. */
export async function findSlices(
  source: SliceSource,
  { slices }: Segment,
  tile: Tile,
  maxDepth = MAX_DEPTH,
): Promise<SlicedPage | undefined> {
  for (let up = 0; slices && up <= Math.min(maxDepth, tile.z); up++) {
    const node = await source.node(slices, { z: tile.z - up, x: tile.x >> up, y: tile.y >> up });
    if (!node) continue;
    const [place] = node.sections;
    const decode = (bytes: Uint8Array) => decodeIndex(takeSections(node, [place], bytes, place.offset)[0].bytes);
    const index = await source.readDecoded(
      node.key,
      { offset: place.offset, length: place.length },
      decode,
      INDEX_GROWTH,
    );
    return up <= index.depth ? { node, index } : undefined;
  }
  return undefined;
}

/** A range of a blob, and the places in it. */
export interface Read extends Place {
  places: Place[];
}

/** Joins places into few reads. */
export function planReads(places: readonly Place[]): Read[] {
  const reads: Read[] = [];
  const gapAfter = (a: Place, b: Place): number => (a.blob === b.blob ? b.offset - a.offset - a.length : Infinity);
  const extend = (read: Read, next: Place, added: Place[]): void => {
    read.length = Math.max(read.length, next.offset + next.length - read.offset);
    for (const place of added) read.places.push(place);
  };
  for (const place of [...new Set(places)].sort((a, b) => a.blob - b.blob || a.offset - b.offset)) {
    const last = reads.at(-1);
    if (last && gapAfter(last, place) <= MIN_GAP) extend(last, place, [place]);
    else reads.push({ blob: place.blob, offset: place.offset, length: place.length, places: [place] });
  }
  while (reads.length > 1) {
    const gaps = reads.slice(1).map((read, i) => gapAfter(reads[i], read));
    const at = gaps.indexOf(Math.min(...gaps));
    const bytes = bytesOfReads(reads) + gaps[at];
    if (!TARGETS.some((target) => reads.length > target.reads && bytes <= target.bytes)) break;
    const [next] = reads.splice(at + 1, 1);
    extend(reads[at], next, next.places);
  }
  return reads;
}

export const bytesOfReads = (reads: readonly Read[]): number => reads.reduce((sum, { length }) => sum + length, 0);

/** Returns a function that gives the checked bytes of each place. */
export async function readPlaces(
  source: SliceSource,
  { node }: SlicedPage,
  reads: readonly Read[],
): Promise<(place: Place) => Uint8Array> {
  const found = new Map<Place, Uint8Array>();
  await inParallel(reads, ({ blob, offset, length, places }) => {
    const key = dataKey(node.key, blob);
    return source.readChecked(key, { offset, length }, (bytes) => {
      for (const place of places) {
        const stored = bytes.subarray(place.offset - offset, place.offset - offset + place.length);
        found.set(
          place,
          checked(stored, () => `${key} at byte ${place.offset}`),
        );
      }
    });
  });
  return (place) => found.get(place) as Uint8Array;
}
