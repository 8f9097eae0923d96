// Finds features by their rank in a square. The counts in a page's cells lead down to the leaf that has the feature.
import type { Contents } from '../../core/features/contents.ts';
import { type Column, rowCount, type Value, valueAt } from '../../core/fields/columns.ts';
import { matchRows } from '../../core/filter/match.ts';
import type { Predicate } from '../../core/filter/predicate.ts';
import { quadkeyOf, tileBox } from '../../core/geo/tile.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import { type Dataset, shardOf } from '../../dataset/read/dataset.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Schema } from '../cells/cell.ts';
import type { ReadBudget } from '../walk/budget.ts';
import { exactParts } from '../walk/exact-parts.ts';
import { leafBytes, leavesOf, MAX_READS_IN_FLIGHT, nodeAt, readCells, readLeaf } from '../walk/nodes.ts';
import type { Part } from '../walk/part.ts';
import { indexesIn, type Region } from '../walk/region.ts';
import { subjectOf } from '../walk/subject.ts';
import { childrenOf } from '../walk/walk.ts';
import { cumulative } from './random.ts';

export interface SampledRow {
  /** The feature's anchor, in index units. */
  x: number;
  y: number;
  /** Metres and square metres. Absent for a feature that is one point. */
  measures?: [length: number, area: number];
  /** A value for each field that was read. */
  values: (Value | undefined)[];
  /** Whether it fails the search's `test`. */
  isRejected?: boolean;
}

/** The feature at position `rank` of a part, in stored order. */
export interface Ranked {
  part: Part;
  rank: number;
}

export interface RankSearch {
  dataset: Dataset;
  region: Region;
  /** The fields to read. */
  columns: readonly number[];
  budget: ReadBudget;
  /** Marks the features that do not match. `columns` must include its fields. */
  test?: Predicate;
  /** With this, a feature takes up its weight of the ranks, and not 1. Ranks are then real numbers. */
  weights?: { schema: Schema; ofPart(part: Part): number; ofRow(row: SampledRow): number };
}

/** Under a filter, each page starts a walk with this many reads in flight, so fewer pages are opened at once. */
const WALK_WIDTH = 4;

/** `slot` is the position in the result. */
type Target = Ranked & { slot: number };

/** Reads the features, in the order given. Each round opens a node once for all the targets under it. */
export async function readRanked(search: RankSearch, wanted: readonly Ranked[]): Promise<SampledRow[]> {
  const { dataset, columns, budget } = search;
  const rows: SampledRow[] = [];
  const shards = new Set<unknown>();
  for (let targets = wanted.map((ranked, slot) => ({ ...ranked, slot })); targets.length > 0; ) {
    const byPart = groupBy(targets, ({ part }) => part);
    const known = shards.size;
    for (const [{ part }] of byPart) shards.add(shardOf(part.segment, quadkeyOf(part.square)));
    budget.spend(shards.size - known);
    const located = await inParallel(
      byPart,
      async (targets) => {
        const { leaf, segment, square } = targets[0].part;
        return { node: leaf ?? (await nodeAt(dataset, segment, square)), targets };
      },
      MAX_READS_IN_FLIGHT,
    );
    const visits = groupBy(located, ({ node }) => `${node.key} ${node.sections[0].offset}`).map((group) => ({
      node: group[0].node,
      leaves: leavesOf(group[0].node),
      targets: group.flatMap(({ targets }) => targets),
    }));
    for (const { node, leaves } of visits) budget.spend(Math.max(1, leaves.length), leafBytes(node, columns));
    budget.expect(visits.filter(({ leaves }) => leaves.length === 0).length);
    const deeper = await inParallel(
      visits,
      ({ node, leaves, targets }) =>
        leaves.length > 0 ? takeFromLeaves(search, leaves, targets, rows) : descend(search, node, targets),
      MAX_READS_IN_FLIGHT / (dataset.predicate ? WALK_WIDTH : 1),
    );
    targets = deeper.flat();
  }
  return rows;
}

/** The parts that a page divides into. Cells count every feature, so under a filter its children are counted instead. */
async function partsOf({ dataset, weights, budget }: RankSearch, page: TreeNode, segment: Segment): Promise<Part[]> {
  const subject = subjectOf(dataset.manifest);
  if (dataset.predicate) {
    const from = childrenOf({ segment, square: page.tile });
    return exactParts(dataset, subject, {
      region: [tileBox(page.tile)],
      from,
      width: WALK_WIDTH,
      budget: { spend: (bytes) => budget.spend(1, bytes) },
    });
  }
  const cells = await readCells(dataset, page, weights?.schema ?? subject);
  return cells.map((square) => ({ segment, square, count: square.count, total: square.totals[0], share: 1 }));
}

async function descend(search: RankSearch, page: TreeNode, targets: Target[]): Promise<Target[]> {
  const { weights } = search;
  const parts = await partsOf(search, page, targets[0].part.segment);
  const { find } = cumulative(parts.map((part) => weights?.ofPart(part) ?? part.count));
  return targets.map(({ rank, slot }) => {
    const [index, offset] = find(rank);
    return { part: parts[index], rank: offset, slot };
  });
}

/** Ranks run on from one leaf of a stack into the next. It leaves no target for a later round. */
async function takeFromLeaves(search: RankSearch, leaves: TreeNode[], all: Target[], rows: SampledRow[]): Promise<[]> {
  const { weights, test } = search;
  let targets = all;
  for (const leaf of leaves) {
    const contents = await readLeaf(search.dataset, leaf, search.columns);
    const { table } = contents;
    const mask = test && matchRows(test, table, rowCount(table.find(Boolean) as Column));
    targets = groupBy(targets, ({ part }) => part).flatMap((group) => {
      const { part } = group[0];
      const indexes = indexesIn(part.leaf ? search.region : [tileBox(part.square)], contents, leaf.tile);
      const weighed = weights && cumulative(indexes.map((index) => weights.ofRow(rowAt(contents, index))));
      const total = weighed?.total ?? indexes.length;
      // Rounding can leave a weighted rank just past the last feature.
      const isLast = weighed && total > 0 && leaf === leaves.at(-1);
      return group.flatMap((target) => {
        if (target.rank >= total && !isLast) return { ...target, rank: target.rank - total };
        rows[target.slot] = rowAt(contents, indexes[weighed?.find(target.rank)[0] ?? target.rank], mask);
        return [];
      });
    });
    if (targets.length === 0) return [];
  }
  const { z, x, y } = leaves[0].tile;
  throw new DamagedIndexError(`The leaf ${z}/${x}/${y} in ${leaves[0].key} has fewer features than its cells count`);
}

/** `index` runs over the points and then the anchors. */
function rowAt({ points, anchors, table }: Contents, index: number, mask?: Uint8Array): SampledRow {
  const isPoint = index < points.length;
  const { xy, rows } = isPoint ? points : anchors;
  const i = isPoint ? index : index - points.length;
  return {
    x: xy[2 * i],
    y: xy[2 * i + 1],
    measures: isPoint ? undefined : [anchors.measures[2 * i], anchors.measures[2 * i + 1]],
    values: table.map((column) => column && rows && valueAt(column, rows[i])),
    isRejected: mask && rows && !mask[rows[i]],
  };
}

/** `Map.groupBy` needs Node 21. */
function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
