import { type Contents, vertexCount } from '../../core/features/contents.ts';
import { joinContents } from '../../core/features/join.ts';
import { decodeLeaf } from '../../core/format/leaf.ts';
import { tileOfQuadkey } from '../../core/geo/tile.ts';
import { hasGeometry, spanOf, type TreeNode, takeSections } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { shardOf } from '../../dataset/read/dataset.ts';
import { inParallel } from '../../store/parallel.ts';
import { Grower, type LoadedNode, type TreeSettings } from './grow.ts';
import type { Region } from './partition.ts';
import { type GrownTree, saveShard, type Tree } from './tree.ts';

export interface MergeTask {
  id: string;
  trees: Tree[];
  region: Region;
  resume: boolean;
}

/** Pages at most this far apart are fetched together: the bytes between cost less than a request. */
const MAX_READ_GAP = 128 << 10;

/** Joins the trees within one region into one shard. */
export async function merge(
  site: Site,
  { id, trees, region, resume }: MergeTask,
  settings: TreeSettings,
): Promise<GrownTree> {
  const tile = tileOfQuadkey(region.prefix);
  const nodes = new Map<string, LoadedNode[]>();
  const leavesAbove: Contents[] = [];
  let vertices = 0;
  for (const loaded of await inParallel(trees, (tree) => loadRegion(site, tree, region))) {
    for (const [quadkey, page] of loaded) {
      if (page.node.tile.z < tile.z) {
        leavesAbove.push(decodeLeaf(page.sections, page.node.tile, tile));
        continue;
      }
      vertices += page.node.vertices;
      if (!nodes.get(quadkey)?.push(page)) nodes.set(quadkey, [page]);
    }
  }
  const above = joinContents(leavesAbove.splice(0));
  vertices += vertexCount(above);
  const grower = new Grower({ ...settings, nodes, cuts: region.cuts, resume, vertices });
  grower.grow(tile, above);
  return saveShard(site, id, region.prefix, grower);
}

/** The pages of a tree within the region, or else the leaf above the region that holds its geometry. */
async function loadRegion(site: Site, tree: Tree, { prefix, cuts }: Region): Promise<[string, LoadedNode][]> {
  const isInside = (quadkey: string): boolean =>
    quadkey.startsWith(prefix) && !cuts.some((cut) => quadkey.startsWith(cut));
  const first = shardOf(tree, prefix);
  const loaded: [string, LoadedNode][] = [];
  for (const shard of tree.shards.filter((shard) => shard === first || isInside(shard.prefix))) {
    const groups: [string, TreeNode][][] = [];
    let end = -Infinity;
    for (const entry of await readDirectory(site, tree, shard)) {
      const [quadkey, node] = entry;
      if (!isInside(quadkey) && !(prefix.startsWith(quadkey) && hasGeometry(node))) continue;
      const { offset, length } = spanOf(node.sections);
      if (offset - end > MAX_READ_GAP) groups.push([]);
      groups[groups.length - 1].push(entry);
      end = offset + length;
    }
    for (const group of groups) {
      const range = spanOf(group.map(([, node]) => spanOf(node.sections)));
      const bytes = await site.store.read(group[0][1].key, range);
      for (const [quadkey, node] of group) {
        const sections = takeSections(node, node.sections, bytes, range.offset);
        loaded.push([quadkey, { node, sections, isIntermediate: tree.isIntermediate }]);
      }
    }
  }
  return loaded;
}
