import { hash } from 'node:crypto';
import { vertexCount } from '../../core/features/contents.ts';
import { contentsOf, numberFeatures } from '../../core/features/ingest.ts';
import { ROOT } from '../../core/geo/tile.ts';
import { loadChunk, loadPoints } from '../../dataset/layout/chunk.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { inParallel } from '../../store/parallel.ts';
import { tableOf } from '../input/source-column.ts';
import { growPointTree } from '../points/point-tree.ts';
import type { PointRegion } from '../points/regions.ts';
import { Grower, type TreeSettings } from './grow.ts';
import { type GrownTree, saveShard } from './tree.ts';

export type BuildTask = { id: string } & (Mixed | Pick<PointRegion, 'pieces'>);

/** The input of a build whose features are not all single points. */
interface Mixed {
  /** Keys of chunks that fit in memory together. */
  chunks: string[];
  /** The number of builds whose trees will be merged, this one included. */
  peers: number;
  /** Set where the dataset's leaves are so large that a merge could not load one from each tree. */
  leafSize?: number;
}

/**
 * Trees that will be merged are intermediate: their leaves are up to 16 times as large, so that the deepest pages are
 * drawn only once, by the merge. A merge task loads whole leaves, so one leaf from each tree must add up to at most 64
 * of the usual size, and a leaf may hold at most an eighth of its tree.
 */
function intermediateLeafFactor(peers: number, leaves: number): number {
  return peers > 1 ? Math.max(1, Math.floor(Math.min(16, 64 / peers, leaves / 8))) : 1;
}

/** Builds cannot agree on ranges of numbers, so each starts at a random one of 52 bits, and two ranges almost never overlap. */
const firstFeatureNumber = (buildId: string): number => Number.parseInt(hash('sha1', buildId).slice(0, 13), 16);

/** Turns chunks into a tree of one shard. */
export async function build(site: Site, task: BuildTask, settings: TreeSettings): Promise<GrownTree> {
  if ('pieces' in task) {
    const writer = growPointTree(await loadPoints(site.store, task.pieces), settings);
    return saveShard(site, task.id, '', { writer, unfinished: 0 });
  }
  const { id, chunks, peers } = task;
  const root = contentsOf(await inParallel(chunks, (key) => loadChunk(site.store, key)));
  const contents = numberFeatures(
    { ...root, table: tableOf(root.table, settings.fields) },
    settings.fields,
    firstFeatureNumber(id),
  );
  const vertices = vertexCount(contents);
  const { leafSize = settings.leafSize } = task;
  const factor = task.leafSize ? 1 : intermediateLeafFactor(peers, vertices / leafSize);
  const grower = new Grower({ ...settings, leafSize: leafSize * factor, vertices, isAlone: peers === 1 });
  grower.grow(ROOT, contents);
  return { ...(await saveShard(site, id, '', grower)), isIntermediate: factor > 1 };
}
