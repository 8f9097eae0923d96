import type { Contents } from '../../core/features/contents.ts';
import { isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { SectionKind } from '../../core/format/section.ts';
import { MAX_ZOOM, type Tile } from '../../core/geo/tile.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { ancestorOf, type Cell, type Schema } from '../cells/cell.ts';
import { decodeCells, isCellPart } from '../cells/codec.ts';
import { overviewNode } from '../cells/overview.ts';
import { totalsByBin } from '../cells/totals.ts';
import type { Part } from './part.ts';
import { type Region, selectIn } from './region.ts';
import type { Subject } from './subject.ts';

export const MAX_READS_IN_FLIGHT = 32;

/** Reads the overview's cells that touch the region. Each section has its own read, which skips other fields' bytes. */
export async function readOverview(
  dataset: Dataset,
  segment: Segment,
  schema: Schema,
  region: Region,
): Promise<Cell[]> {
  const node = overviewNode(dataset.manifest.name, segment);
  const places = node.sections.filter((section) => isCellPart(section, schema));
  const parts = await Promise.all(places.map((place) => dataset.sections(node, (section) => section === place)));
  return decodeCells(parts.flat(), schema, region);
}

export async function readCells(dataset: Dataset, page: TreeNode, schema: Schema): Promise<Cell[]> {
  return decodeCells(await dataset.sections(page, (section) => isCellPart(section, schema)), schema);
}

/** The page of a square that is known to hold features, or the leaf at or above it. */
export async function nodeAt(dataset: Dataset, segment: Segment, square: Tile): Promise<TreeNode> {
  const tile = ancestorOf(square, Math.min(square.z, MAX_ZOOM));
  const node = await dataset.node(segment, tile);
  if (!node) throw new DamagedIndexError(`Segment ${segment.id} lacks the node ${tile.z}/${tile.x}/${tile.y}`);
  return node;
}

/** The leaves of a node, each as a node of its own: none for a pixel page, and several only at the last zoom. */
export function leavesOf(node: TreeNode): TreeNode[] {
  const leaves: TreeNode[] = [];
  for (const section of node.sections) {
    if (section.kind === SectionKind.geometry) leaves.push({ ...node, sections: [] });
    leaves.at(-1)?.sections.push(section);
  }
  return leaves;
}

export const leafParts = (fields: readonly number[]): LeafParts => ({ fields, anchors: true, shapes: false });

export function readLeaf(dataset: Dataset, leaf: TreeNode, fields: readonly number[]): Promise<Contents> {
  return dataset.leaf(leaf, leaf.tile, leafParts(fields));
}

/** The bytes that `readLeaf` uses of all the leaves of a node. */
export function leafBytes({ sections }: TreeNode, fields: readonly number[]): number {
  return sections.reduce((sum, place) => (isLeafPart(place, leafParts(fields)) ? sum + place.length : sum), 0);
}

/** Adds up the features of a leaf that are anchored in the region. */
export function leafPart(
  contents: Contents,
  { segment, leaf }: { segment: Segment; leaf: TreeNode },
  region: Region,
  subject: Subject,
): Part {
  const { bins, count } = selectIn(region, contents, leaf.tile);
  const [total] = subject.quantities.flatMap((quantity) => totalsByBin(contents, bins, quantity, subject));
  return { segment, square: leaf.tile, leaf, count, total, share: 1 };
}
