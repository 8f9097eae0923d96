import { quadkeyOf } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { type Cell, liesWithin, type Total } from '../cells/cell.ts';
import { totalsByBin } from '../cells/totals.ts';
import { leavesOf, NODES_A_ROUND, nodeAt, readCells, readLeaf, readOverview } from './nodes.ts';
import { type Region, selectIn, shareIn } from './region.ts';
import type { Subject } from './subject.ts';

/** Some features. All lie in the box if `share` is 1. Otherwise any number of them may, and `share` is a guess. */
export interface Part {
  count: number;
  total: Total | undefined;
  share: number;
}

/** A cell that touches the box. */
interface Piece extends Part {
  cell: Cell;
  segment: Segment;
  /** The pieces of the same overview or page. All those under any one leaf are among them. */
  siblings: Piece[];
  /** Finer parts have taken its place. */
  isReplaced: boolean;
  /** The leaves that it takes to settle it, as far as is known. */
  cost: number;
}

/**
 * What is known of a box: parts that hold each of its features once. Opening a cell on the edge of the box puts the
 * cells of its page in its place, or the exact total of its leaf. The order depends on nothing but the data and the
 * box, so each level carries on from the one before.
 */
export class Refinement {
  private readonly dataset: Dataset;
  private readonly region: Region;
  private readonly subject: Subject;
  private readonly pieces: Piece[] = [];
  private readonly counted: Part[] = [];
  private doubtful: Piece[] = [];
  private opened = 0;

  static async open(dataset: Dataset, region: Region, subject: Subject): Promise<Refinement> {
    const { segments } = dataset.manifest;
    const refinement = new Refinement(dataset, region, subject);
    const overviews = await Promise.all(segments.map((segment) => readOverview(dataset, segment, subject, region)));
    for (const [index, cells] of overviews.entries()) refinement.addCells(segments[index], cells);
    return refinement;
  }

  private constructor(dataset: Dataset, region: Region, subject: Subject) {
    this.dataset = dataset;
    this.region = region;
    this.subject = subject;
  }

  get isExact(): boolean {
    return this.doubtful.length === 0;
  }

  get parts(): Part[] {
    return this.counted.concat(this.pieces.filter(({ isReplaced }) => !isReplaced));
  }

  /** Opens the fullest doubtful cells until none is left, or `most` nodes have been opened since the start. */
  async refine(most: number): Promise<void> {
    for (let due = this.choose(most); due.length > 0; due = this.choose(most)) {
      const nodes = await Promise.all(due.map(({ segment, cell }) => nodeAt(this.dataset, segment, cell)));
      const begun = new Set<string>();
      const openings: Promise<() => void>[] = [];
      for (const [index, node] of nodes.entries()) {
        const piece = due[index];
        const place = `${node.key} ${quadkeyOf(node.tile)}`;
        if (begun.has(place)) continue;
        const leaves = leavesOf(node);
        if (leaves.length > piece.cost) {
          // A stack waits for a level that can afford it. Finding that out may have cost a directory.
          piece.cost = leaves.length;
          this.opened++;
          continue;
        }
        begun.add(place);
        this.opened += piece.cost;
        openings.push(leaves.length > 0 ? this.openLeaves(piece, leaves) : this.openPage(piece, node));
      }
      // Reads end in any order, and their results are taken in a fixed one.
      for (const apply of await Promise.all(openings)) apply();
      this.doubtful = this.doubtful.filter(({ isReplaced }) => !isReplaced);
    }
  }

  private choose(most: number): Piece[] {
    const due: Piece[] = [];
    let left = most - this.opened;
    for (const piece of this.doubtful.sort((a, b) => b.count - a.count)) {
      if (left === 0 || due.length === NODES_A_ROUND) break;
      if (piece.cost > left) continue;
      left -= piece.cost;
      due.push(piece);
    }
    return due;
  }

  private async openPage(piece: Piece, page: TreeNode): Promise<() => void> {
    const cells = await readCells(this.dataset, page, this.subject);
    return () => {
      piece.isReplaced = true;
      this.addCells(piece.segment, cells);
    };
  }

  private async openLeaves({ siblings }: Piece, leaves: TreeNode[]): Promise<() => void> {
    const { subject } = this;
    const parts: Part[] = [];
    for (const leaf of leaves) {
      const contents = await readLeaf(this.dataset, leaf, subject.columns);
      const { bins, count } = selectIn(this.region, contents, leaf.tile);
      const [total] = subject.quantities.flatMap((quantity) => totalsByBin(contents, bins, quantity, subject));
      parts.push({ count, total, share: 1 });
    }
    return () => {
      for (const sibling of siblings) sibling.isReplaced ||= liesWithin(sibling.cell, leaves[0].tile);
      this.counted.push(...parts);
    };
  }

  private addCells(segment: Segment, cells: Cell[]): void {
    const siblings: Piece[] = [];
    for (const cell of cells) {
      const share = shareIn(this.region, cell);
      if (share === 0) continue;
      const { count, totals } = cell;
      const piece = { count, total: totals[0], share, cell, segment, siblings, isReplaced: false, cost: 1 };
      siblings.push(piece);
      this.pieces.push(piece);
      if (share < 1) this.doubtful.push(piece);
    }
  }
}
