// Chooses which pages get slices and how the work is shared out, from the directories of the finished tree.
import { paddedBox, type Tile, tileBox, tileOfQuadkey } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import { hasGeometry, hasPlanes } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { MAX_DEPTH } from '../../dataset/slices/point-pieces.ts';
import { inParallel } from '../../store/parallel.ts';
import { touches } from './batches.ts';

export interface PagePlan {
  quadkey: string;
  /** How many zooms of pages below it take their rows from it. */
  depth: number;
  /** An upper estimate of the vertices in its padded box. */
  vertices: number;
}

export interface Layout {
  /** For each task of sorting, the quadkeys under which it reads the leaves. */
  regions: string[][];
  /** For each shard of slices, its pages in quadkey order. The first lies above the others. */
  shards: PagePlan[][];
}

/** In vertices. */
export interface LayoutLimits {
  /** A page of at most this many also serves the pages below it, which then need no slices of their own. */
  shared: number;
  /** A page of at most this many is built by the same task as the pages below it. */
  task: number;
}

interface Branch {
  quadkey: string;
  tile: Tile;
  isPage: boolean;
  /** In the leaves at or below it. */
  vertices: number;
  children: Branch[];
}

export async function planLayout(
  site: Site,
  segment: Pick<Segment, 'id' | 'shards'>,
  limits: LayoutLimits,
): Promise<Layout> {
  const directories = await inParallel(segment.shards, (shard) => readDirectory(site, segment, shard));
  const nodes = new Map(directories.flatMap((directory) => [...directory]));
  const branchAt = (quadkey: string): Branch[] => {
    const node = nodes.get(quadkey);
    if (!node) return [];
    const children = hasGeometry(node) ? [] : [...'0123'].flatMap((digit) => branchAt(quadkey + digit));
    const vertices = children.reduce((sum, child) => sum + child.vertices, node.vertices);
    return [{ quadkey, tile: tileOfQuadkey(quadkey), isPage: hasPlanes(node), vertices, children }];
  };
  const [root] = branchAt('');
  const layout: Layout = { regions: [], shards: [] };
  if (!root?.isPage) return layout;

  const addPages = (branch: Branch, shard: PagePlan[] | undefined, served: number): void => {
    if (!branch.isPage) return;
    let [pages, depth] = [shard, served - 1];
    if (served === 0) {
      const vertices = verticesNear(root, branch.tile);
      depth = vertices <= limits.shared ? Math.min(MAX_DEPTH, pagesBelow(branch)) : 0;
      if (!pages) {
        pages = [];
        layout.shards.push(pages);
      }
      pages.push({ quadkey: branch.quadkey, depth, vertices });
      if (!shard && vertices > limits.task) pages = undefined;
    }
    for (const child of branch.children) addPages(child, pages, depth);
  };
  addPages(root, undefined, 0);
  layout.shards.sort((a, b) => b[0].vertices - a[0].vertices);

  let taskVertices = Infinity;
  for (const { quadkey, vertices } of regionsOf(root, limits.task / 2)) {
    if (taskVertices > limits.task) {
      layout.regions.push([]);
      taskVertices = 0;
    }
    layout.regions[layout.regions.length - 1].push(quadkey);
    taskVertices += vertices;
  }
  return layout;
}

/** The vertices of the leaves that touch a tile's padded box. */
function verticesNear(branch: Branch, tile: Tile): number {
  const [own, box] = [tileBox(branch.tile), paddedBox(tile)];
  if (!touches(own, box)) return 0;
  const isInside = own.left >= box.left && own.right <= box.right && own.top >= box.top && own.bottom <= box.bottom;
  if (isInside || branch.children.length === 0) return branch.vertices;
  return branch.children.reduce((sum, child) => sum + verticesNear(child, tile), 0);
}

const pagesBelow = ({ children }: Branch): number =>
  Math.max(0, ...children.filter(({ isPage }) => isPage).map((child) => 1 + pagesBelow(child)));

const regionsOf = (branch: Branch, maxVertices: number): Branch[] =>
  branch.vertices <= maxVertices || branch.children.length === 0
    ? [branch]
    : branch.children.flatMap((child) => regionsOf(child, maxVertices));
