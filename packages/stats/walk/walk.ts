/*
 * Counts the features of a box by their anchors, exactly and under the dataset's filter. A page that lies wholly in the
 * box is answered from its precomputed totals where those can answer. Other pages are descended, and leaves are scanned.
 */
import type { Contents } from '../../core/features/contents.ts';
import { EVERYTHING } from '../../core/filter/predicate.ts';
import { childTile, ROOT, type Tile, tileBox } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { chargeNode } from '../../dataset/read/scan.ts';
import type { ScanBudget } from '../../dataset/read/scan-budget.ts';
import { survivingTotals } from '../../dataset/read/surviving-totals.ts';
import { matchTotals, type Totals } from '../../dataset/slices/totals.ts';
import { inParallel } from '../../store/parallel.ts';
import { leafParts, leavesOf, MAX_READS_IN_FLIGHT, readLeaf } from './nodes.ts';
import { type Region, shareIn } from './region.ts';

export interface Place {
  segment: Segment;
  square: Tile;
}

export interface Counter<Result> {
  /** The fields to read of a leaf. */
  columns: readonly number[];
  /** The field whose sums to read with the totals. */
  numberField?: number;
  /** `mask` has a 1 for each group that matches. It returns undefined if the groups are too coarse to answer. */
  fromTotals(totals: Totals, mask: Uint8Array, place: Place): Result | undefined;
  /** The contents hold only matching features, some of which may lie outside the box or the leaf's own square. */
  fromLeaf(contents: Contents, leaf: TreeNode, segment: Segment): Result;
}

export interface WalkOptions {
  region: Region;
  /** Default: the dataset's allowance for one answer. */
  budget?: Pick<ScanBudget, 'spend'>;
  /** Default: the root of each segment. */
  from?: readonly Place[];
  /** The most reads in flight. */
  width?: number;
}

/** Gives a result for each page or leaf, in a fixed order. Past the budget it throws before any leaf is read. */
export async function walk<Result>(
  dataset: Dataset,
  options: WalkOptions,
  counter: Counter<Result>,
): Promise<Result[]> {
  const { manifest, predicate = EVERYTHING } = dataset;
  const { region, budget = dataset.scanBudget(), width = MAX_READS_IN_FLIGHT } = options;
  const results: Result[] = [];
  const leaves: { segment: Segment; leaf: TreeNode }[] = [];
  const pages: Place[] = [];

  // This reads only directories, depth first, so that a scan that is far too large is refused after a few of them.
  const plan = async ({ segment, square }: Place, mayUseTotals: boolean): Promise<void> => {
    const share = shareIn(region, tileBox(square));
    const node = share > 0 ? await dataset.node(segment, square) : undefined;
    if (!node) return;
    const stack = leavesOf(node);
    if (share === 1 && mayUseTotals && segment.slices && stack.length !== 1) {
      budget.spend(0);
      pages.push({ segment, square });
    } else if (stack.length > 0) {
      for (const leaf of stack) chargeNode(dataset, leaf, { parts: leafParts(counter.columns), budget });
      leaves.push(...stack.map((leaf) => ({ segment, leaf })));
    } else for (const child of childrenOf({ segment, square })) await plan(child, mayUseTotals);
  };
  for (const place of options.from ?? manifest.segments.map((segment) => ({ segment, square: ROOT }))) {
    await plan(place, true);
  }

  const answerPage = async (place: Place): Promise<Result | undefined> => {
    const totals = await survivingTotals(dataset, place.segment, place.square, counter.numberField);
    const mask = totals && matchTotals(manifest, totals, predicate);
    return totals && mask && counter.fromTotals(totals, mask, place);
  };
  for (const [i, result] of (await inParallel(pages, answerPage, width)).entries()) {
    if (result === undefined) await plan(pages[i], false);
    else results.push(result);
  }

  const answerLeaf = async ({ segment, leaf }: (typeof leaves)[number]): Promise<Result> =>
    counter.fromLeaf(await readLeaf(dataset, leaf, counter.columns), leaf, segment);
  // A leaf with a filter may take two reads.
  return results.concat(await inParallel(leaves, answerLeaf, width / 2));
}

export const childrenOf = ({ segment, square }: Place): Place[] =>
  [0, 1, 2, 3].map((quadrant) => ({ segment, square: childTile(square, quadrant) }));
