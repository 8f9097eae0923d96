import { ClipStack, clipContents } from '../../core/features/clip.ts';
import { type Contents, isEmpty, vertexCount } from '../../core/features/contents.ts';
import { joinContents } from '../../core/features/join.ts';
import { mergeRepeats } from '../../core/features/repeats.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import { decodeLeaf, encodeFoldedRows, encodeLeaf } from '../../core/format/leaf.ts';
import { addPlanes, encodeGrid, everyPlane } from '../../core/format/pixel-page.ts';
import { type Section, SectionKind } from '../../core/format/section.ts';
import { childTile, MAX_ZOOM, quadkeyOf, type Tile } from '../../core/geo/tile.ts';
import { emptyGrid, releaseGrid } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { hasGeometry, hasPlanes, ShardWriter, type TreeNode } from '../../dataset/layout/shard.ts';
import { statisticsSections } from '../../stats/build/page.ts';
import { fitsLeaf, passingStrips } from './leaf-size.ts';

export interface TreeSettings {
  fields: readonly GridField[];
  leafSize: number;
}

/** A node of a tree that is being merged, with its page. */
export interface LoadedNode {
  node: TreeNode;
  sections: Section[];
  isIntermediate?: boolean;
}

export interface GrowOptions extends TreeSettings {
  /** The nodes of the trees to merge, by quadkey. */
  nodes?: Map<string, LoadedNode[]>;
  /** Quadkeys where other shards take over. */
  cuts?: readonly string[];
  /** Whether to go on splitting nodes that an earlier task left unfinished. */
  resume?: boolean;
  /** Whether this is the only task of its step, so that the other workers wait for it. */
  isAlone?: boolean;
  /** Vertices in the input. */
  vertices: number;
}

/** Against the budget, a pixel page counts as PAGE_COST vertices, plus one for every few bytes of its fine plane. */
const PAGE_COST = 2048;
const BYTES_PER_VERTEX = 8;
/**
 * Long lines multiply as they are split. A task writes at most about this many times its input, which bounds its time
 * and memory; the nodes that it then leaves unfinished are shared out among the tasks of another round.
 */
const MAX_GROWTH = 4;
const MIN_BUDGET = 2_000_000;
/** A task that runs alone stops sooner, once this many strips, and this share of its cost, only pass through its leaves. */
const MAX_PASSING = { strips: 5_000, share: 1 / 32 };

/** `grow()` is synchronous, so one stack per thread is safe. */
const clipStack = new ClipStack();

/** An unfinished node is too large for a leaf but has not been split. It has planes for its own tile and geometry for those below. */
export const isUnfinished = (node: TreeNode): boolean => node.tile.z < MAX_ZOOM && hasPlanes(node) && hasGeometry(node);

/** Whether a node may be copied as it is. */
const isFinal = ({ node, isIntermediate }: LoadedNode, resume = false): boolean =>
  hasPlanes(node) ? !(resume && isUnfinished(node)) : !isIntermediate;

/** Writes one shard, depth first. A build passes only geometry; a merge also passes the nodes of its trees. */
export class Grower {
  readonly writer = new ShardWriter();
  unfinished = 0;
  /** Vertices written so far, counting each pixel page by its cost. */
  private cost = 0;
  private passing = 0;
  private readonly options: GrowOptions;
  private readonly cuts: Set<string>;
  private readonly budget: number;

  constructor(options: GrowOptions) {
    this.options = options;
    this.cuts = new Set(options.cuts);
    this.budget = Math.max(MIN_BUDGET, MAX_GROWTH * options.vertices);
  }

  /** `above` is geometry that comes down from the parent, not yet clipped. */
  grow(tile: Tile, above: Contents): void {
    clipStack.lend(() => this.growNode(tile, above));
  }

  private growNode(tile: Tile, above: Contents): void {
    const quadkey = quadkeyOf(tile);
    if (this.cuts.has(quadkey)) return;
    const { fields, leafSize, nodes, resume } = this.options;
    const inputs = nodes?.get(quadkey) ?? [];
    const pushed = clipContents(above, tile, fields, clipStack);
    if (isEmpty(pushed) && inputs.length === 0) return;
    if (isEmpty(pushed) && inputs.length === 1 && isFinal(inputs[0], resume)) {
      const { cost } = this;
      this.write(tile, inputs[0].node.vertices, inputs[0].sections);
      // A copied node does not count against the budget.
      this.cost = cost;
      if (!hasGeometry(inputs[0].node)) this.growChildren(tile, pushed);
      return;
    }

    const folded = [
      ...inputs.flatMap(({ sections }) => sections.filter(isFoldedRows)),
      ...encodeFoldedRows(pushed.foldedRows),
    ];
    const pages = inputs.filter(({ node }) => hasPlanes(node));
    const leaves = inputs.filter(({ node }) => !hasPlanes(node)).map(({ sections }) => decodeLeaf(sections, tile));
    // Geometry that none of the pages has drawn yet.
    const undrawn = mergeRepeats(joinContents([pushed, ...leaves]));
    if (pages.length === 0 && fitsLeaf(undrawn, tile, leafSize)) {
      if (this.options.isAlone) this.passing += passingStrips(undrawn.shapes, tile);
      this.write(tile, vertexCount(undrawn), [...encodeLeaf(undrawn, tile), ...folded]);
      return;
    }

    const planes = this.drawPage(tile, pages, undrawn);
    const ends = pages.filter(({ node }) => hasGeometry(node));
    if (tile.z === MAX_ZOOM) {
      // Leaves at the last zoom are stacked without being decoded, which bounds memory where many features coincide.
      const stack = ends
        .flatMap(({ sections }) => sections.slice(sections.findIndex(isGeometry)))
        .filter((section) => !isFoldedRows(section));
      const vertices = ends.reduce((sum, { node }) => sum + node.vertices, vertexCount(undrawn));
      this.write(tile, vertices, [
        ...planes,
        ...stack,
        ...(isEmpty(undrawn) ? [] : encodeLeaf(undrawn, tile)),
        ...folded,
      ]);
      return;
    }
    const all = joinContents([undrawn, ...ends.map(({ sections }) => decodeLeaf(sections, tile))]);
    if (this.isSpent() && ends.length === pages.length) {
      this.write(tile, vertexCount(all), [...planes, ...encodeLeaf(all, tile), ...folded]);
      return;
    }
    this.write(tile, 0, [...planes, ...folded]);
    this.growChildren(tile, all);
  }

  private isSpent(): boolean {
    return this.cost > this.budget || this.passing > Math.max(MAX_PASSING.strips, MAX_PASSING.share * this.cost);
  }

  private growChildren(tile: Tile, contents: Contents): void {
    for (let quadrant = 0; quadrant < 4; quadrant++) this.grow(childTile(tile, quadrant), contents);
  }

  /** The sections of a pixel page: the sum of the pages and the geometry. */
  private drawPage(tile: Tile, pages: LoadedNode[], undrawn: Contents): Section[] {
    const { fields } = this.options;
    const stored = pages.flatMap(({ sections }) => sections);
    const grid = rasterize(undrawn, tile, everyPlane(fields), fields, addPlanes(emptyGrid(), stored, fields));
    const inputs = pages.map(({ sections }) => sections);
    const planes = encodeGrid(grid, fields);
    releaseGrid(grid);
    return [...planes, ...statisticsSections(tile, inputs, undrawn, this.options)];
  }

  private write(tile: Tile, vertices: number, sections: Section[]): void {
    this.writer.add(tile, vertices, sections);
    const isPage = !isGeometry(sections[0]);
    const counted = sections.find(({ kind }) => kind === SectionKind.fine)?.bytes.length ?? 0;
    this.cost += vertices + (isPage ? PAGE_COST + counted / BYTES_PER_VERTEX : 0);
    if (isPage && tile.z < MAX_ZOOM && sections.some(isGeometry)) this.unfinished++;
  }
}

const isFoldedRows = ({ kind }: Section): boolean => kind === SectionKind.enclosingColumn;
const isGeometry = ({ kind }: Section): boolean => kind === SectionKind.geometry;
