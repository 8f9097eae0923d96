import { hasGeometry, spanOf } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { inParallel } from '../../store/parallel.ts';
import { isUnfinished } from './grow.ts';
import type { Tree } from './tree.ts';

/** The part of a merged tree that one task writes: the nodes under `prefix` and not under any of `cuts`. */
export interface Region {
  prefix: string;
  cuts: string[];
  /** The bytes of the input trees that lie in it. */
  weight: number;
}

export interface PartitionTask {
  trees: Tree[];
  resume: boolean;
  shardBytes?: number;
}

/** Regions aim at a sixteenth of the whole, so that workers share even a small merge, within these bounds. */
const REGIONS = 16;
const MIN_BYTES = 4 << 20;
export const MAX_SHARD_BYTES = 48 << 20;
/** An unfinished node grows to many times its bytes. */
const UNFINISHED_WEIGHT = 16;

/** Chooses prefixes from the directories of the trees, so that the shards of their merge are of similar size. */
export async function partition(site: Site, { trees, resume, shardBytes }: PartitionTask): Promise<Region[]> {
  const weights = new Map<string, number>();
  // A region may start only below a node that has children in some tree, since any other may merge into a leaf.
  const branches = new Set<string>();
  let total = 0;
  await inParallel(
    trees.flatMap((tree) => tree.shards.map((shard) => ({ tree, shard }))),
    async ({ tree, shard }) => {
      for (const [quadkey, node] of await readDirectory(site, tree, shard)) {
        const weight = spanOf(node.sections).length * (resume && isUnfinished(node) ? UNFINISHED_WEIGHT : 1);
        weights.set(quadkey, (weights.get(quadkey) ?? 0) + weight);
        total += weight;
        if (!hasGeometry(node)) branches.add(quadkey);
      }
    },
  );

  const target = shardBytes ?? Math.min(MAX_SHARD_BYTES, Math.max(MIN_BYTES, total / REGIONS));
  const regions: Region[] = [];
  const visit = (prefix: string): Region => {
    const children = branches.has(prefix) ? [...'0123'].map((digit) => visit(prefix + digit)) : [];
    const region: Region = { prefix, cuts: [], weight: weights.get(prefix) ?? 0 };
    for (const child of children.sort((a, b) => a.weight - b.weight)) {
      const isCut = region.weight + child.weight > target && child.weight > target / 8;
      if (isCut) regions.push(child);
      else region.weight += child.weight;
      region.cuts.push(...(isCut ? [child.prefix] : child.cuts));
    }
    return region;
  };
  regions.push(visit(''));
  return regions.sort((a, b) => b.weight - a.weight);
}
