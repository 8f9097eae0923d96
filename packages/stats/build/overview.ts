import { ClipStack, clipContents } from '../../core/features/clip.ts';
import { type Contents, NO_SHAPES } from '../../core/features/contents.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import { decodeLeaf } from '../../core/format/leaf.ts';
import { childTile, quadkeyOf, ROOT, type Tile } from '../../core/geo/tile.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Segment, Shard } from '../../dataset/layout/manifest.ts';
import { type Directory, hasGeometry, hasPlanes, spanOf, takeSections } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { shardOf } from '../../dataset/read/dataset.ts';
import { inParallel } from '../../store/parallel.ts';
import { aggregateCells } from '../cells/aggregate.ts';
import {
  byQuadrant,
  CELL_DEPTH,
  type Cell,
  countOf,
  fullSchema,
  joinCells,
  MAX_CELL_ZOOM,
  type Schema,
} from '../cells/cell.ts';
import { decodeCells, encodeCells, isCellPart } from '../cells/codec.ts';
import { encodeOverview, OVERVIEW_HEADER, overviewKey, overviewNode } from '../cells/overview.ts';

/** A cell should hold at most 1 / SHARES of the segment's features, which makes about 3 * SHARES cells. */
const SHARES = 2048;
/** A small segment's cells hold up to 1 / SMALL_SHARES of it, or SMALL_CELL features, so that appends stay quick. */
const SMALL_SHARES = 256;
const SMALL_CELL = 256;
/** The task reads no more nodes than this, however large the segment. */
const MAX_NODES = 1024;
const NODES_PER_ROUND = 32;

export type BareSegment = Omit<Segment, 'overview'>;

/** The cells of a page that lie in one quadrant. Reading the child node there gives finer cells. */
interface Quadrant {
  tile: Tile;
  cells: Cell[];
  /** The count of its fullest cell that could be split. */
  fullest: number;
}

const canSplit = ({ z, left, top, right, bottom }: Cell): boolean =>
  z < MAX_CELL_ZOOM && (right - left > 1 || bottom - top > 1);

/** Writes the overview: cells with similar counts for a whole segment, from which statistics give their first answer. */
export async function addOverview(site: Site, segment: BareSegment, fields: readonly GridField[]): Promise<Segment> {
  const schema = fullSchema(fields);
  const { features } = segment;
  const maxCount = Math.max(1, features / SHARES, Math.min(SMALL_CELL, features / SMALL_SHARES));
  const cells = coarsen(await gatherCells(site, segment, schema, maxCount), ROOT, maxCount);
  const { bytes, overview } = encodeOverview(encodeCells(cells, schema));
  await site.store.put(overviewKey(site.name, segment.id), [bytes]);
  return { ...segment, bytes: segment.bytes + overview.bytes, overview };
}

/** Walks down the tree, to the fullest cells first, until no cell holds more than `maxCount` features. */
async function gatherCells(site: Site, segment: BareSegment, schema: Schema, maxCount: number): Promise<Cell[]> {
  const directories = new Map<Shard, Promise<Directory>>();
  const scratch = new ClipStack();
  const open = async ({ tile }: Quadrant): Promise<Quadrant[]> => {
    const quadkey = quadkeyOf(tile);
    const shard = shardOf(segment, quadkey);
    if (shard && !directories.has(shard)) directories.set(shard, readDirectory(site, segment, shard));
    const node = shard && (await directories.get(shard))?.get(quadkey);
    if (!node) throw new DamagedIndexError(`Segment ${segment.id} lacks the node ${tile.z}/${tile.x}/${tile.y}`);
    const places = hasPlanes(node) ? node.sections.filter((section) => isCellPart(section, schema)) : node.sections;
    const range = spanOf(places);
    const sections = takeSections(node, places, await site.store.read(node.key, range), range.offset);
    const cells = hasPlanes(node)
      ? decodeCells(sections, schema)
      : splitLeaf({ ...decodeLeaf(sections, tile), shapes: NO_SHAPES, enclosing: undefined }, tile, CELL_DEPTH);
    if (hasGeometry(node)) return [{ tile, cells, fullest: 0 }];
    return byQuadrant(cells, tile).map((part, quadrant) => ({
      tile: childTile(tile, quadrant),
      cells: part,
      fullest: Math.max(0, ...part.filter(canSplit).map(({ count }) => count)),
    }));
  };
  const splitLeaf = (contents: Contents, tile: Tile, depth: number): Cell[] =>
    aggregateCells(contents, tile, schema, depth).flatMap((cell) => {
      if (cell.count <= maxCount || !canSplit(cell)) return cell;
      const deeper = Math.min(CELL_DEPTH, MAX_CELL_ZOOM - cell.z, 1 + Math.ceil(Math.log2(cell.count / maxCount) / 2));
      return scratch.lend(() => splitLeaf(clipContents(contents, cell, schema.fields, scratch), cell, deeper));
    });

  const quadrants: Quadrant[] = [{ tile: ROOT, cells: [], fullest: Infinity }];
  for (let left = MAX_NODES; left > 0; ) {
    quadrants.sort((a, b) => b.fullest - a.fullest);
    const due = quadrants.slice(0, Math.min(NODES_PER_ROUND, left)).filter(({ fullest }) => fullest > maxCount);
    if (due.length === 0) break;
    quadrants.splice(0, due.length, ...(await inParallel(due, open)).flat());
    left -= due.length;
  }
  return quadrants.flatMap(({ cells }) => cells);
}

/** Joins the cells of every square that holds at most `maxCount`. The result is in quadkey order. */
function coarsen(cells: Cell[], tile: Tile, maxCount: number): Cell[] {
  if (cells.length <= 1) return cells;
  const quadrants = byQuadrant(cells, tile);
  const isSmallest = quadrants.every((part) => part.length < cells.length);
  if (isSmallest && countOf(cells) <= maxCount) return [joinCells(cells, tile)];
  return quadrants.flatMap((part, quadrant) => coarsen(part, childTile(tile, quadrant), maxCount));
}

/** Throws unless the overview is whole and counts every feature of its segment. */
export async function verifyOverview({ store, name }: Site, segment: Segment): Promise<void> {
  const node = overviewNode(name, segment);
  const bytes = await store.read(node.key, { offset: 0, length: (segment.deletions ?? segment).overview.bytes });
  if (!OVERVIEW_HEADER.equals(bytes.subarray(0, OVERVIEW_HEADER.length))) {
    throw new DamagedIndexError(`${node.key} has a damaged header`);
  }
  const count = countOf(decodeCells(takeSections(node, node.sections, bytes, 0), { fields: [], quantities: [] }));
  if (count !== segment.features) {
    throw new DamagedIndexError(`${node.key} counts ${count} features, and its segment has ${segment.features}`);
  }
}
