import type { Contents } from '../../core/features/contents.ts';
import { isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { type Box, childTile, ROOT, type Tile, tileBox } from '../../core/geo/tile.ts';
import type { Segment } from '../layout/manifest.ts';
import { groupByGap, hasGeometry, spanOf, type TreeNode } from '../layout/shard.ts';
import type { Dataset } from './dataset.ts';
import { isFoldedPart, MAX_COLUMN_GAP, withFilterColumns } from './filtered-leaf.ts';
import type { ScanBudget } from './scan-budget.ts';

export interface ScannedLeaf {
  node: TreeNode;
  contents: Contents;
}

export interface ScanRequest {
  /** In index units, inside the world. */
  boxes: readonly Box[];
  parts: LeafParts;
  budget: Pick<ScanBudget, 'spend'>;
}

/** This many leaves are read ahead, which hides the latency of a bucket and bounds the memory of decoded leaves. */
const READ_AHEAD = 16;

export function meets(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/**
 * Lists a segment's leaves under the boxes, and charges their bytes to the budget. It goes depth first, so a scan that
 * is far too large is refused after only a few directories.
 */
export async function planScan(dataset: Dataset, segment: Segment, request: ScanRequest): Promise<TreeNode[]> {
  const leaves: TreeNode[] = [];
  const visit = async (tile: Tile): Promise<void> => {
    const square = tileBox(tile);
    const node = request.boxes.some((box) => meets(box, square)) ? await dataset.node(segment, tile) : undefined;
    if (!node) return;
    chargeNode(dataset, node, request);
    if (hasGeometry(node)) leaves.push(node);
    else for (let quadrant = 0; quadrant < 4; quadrant++) await visit(childTile(tile, quadrant));
  };
  await visit(ROOT);
  return leaves;
}

/** Charges the reads that a scan makes at one node. */
export function chargeNode(dataset: Dataset, node: TreeNode, { parts, budget }: Omit<ScanRequest, 'boxes'>): void {
  const needed = withFilterColumns(dataset, parts);
  const places = node.sections.filter((section) => isLeafPart(section, needed) || isFoldedPart(section, needed));
  for (const group of groupByGap(places, MAX_COLUMN_GAP)) budget.spend(spanOf(group).length);
}

/** Reads planned leaves, and gives them in their order. */
export async function* readLeaves(
  dataset: Dataset,
  leaves: readonly TreeNode[],
  parts: LeafParts,
): AsyncIterable<ScannedLeaf> {
  const reads: Promise<Contents>[] = [];
  let started = 0;
  for (const node of leaves) {
    for (; started < leaves.length && reads.length < READ_AHEAD; started++) {
      const read = dataset.leaf(leaves[started], leaves[started].tile, parts);
      // A failure is thrown when its leaf's turn comes.
      read.catch(() => {});
      reads.push(read);
    }
    yield { node, contents: await (reads.shift() as Promise<Contents>) };
  }
}
