import { quadkeyOf } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { type Cell, liesWithin } from '../cells/cell.ts';
import type { ReadBudget } from './budget.ts';
import { leafPart, leavesOf, MAX_READS_IN_FLIGHT, nodeAt, readCells, readLeaf, readOverview } from './nodes.ts';
import type { Part } from './part.ts';
import { type Region, shareIn } from './region.ts';
import type { Subject } from './subject.ts';

/** A cell that touches the box. */
interface CellPart extends Part {
  /** The cells of the same overview or page. They include every cell that lies under the same leaf as this one. */
  siblings: CellPart[];
  /** Finer parts have taken its place. */
  isReplaced: boolean;
  /** The reads needed to open it: 1, until it turns out to be a stack of leaves. */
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
  private readonly cellParts: CellPart[] = [];
  private readonly counted: Part[] = [];
  private onEdge: CellPart[] = [];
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
    return this.onEdge.length === 0;
  }

  get parts(): Part[] {
    return this.counted.concat(this.cellParts.filter(({ isReplaced }) => !isReplaced));
  }

  /** Opens the fullest cells on the edge until none is left, or `maxNodes` nodes have been opened since the start. */
  async refine(maxNodes: number): Promise<void> {
    for (let due = this.choose(maxNodes); due.length > 0; due = this.choose(maxNodes)) {
      const nodes = await Promise.all(due.map(({ segment, square }) => nodeAt(this.dataset, segment, square)));
      const begun = new Set<string>();
      const openings: Promise<() => void>[] = [];
      for (const [index, node] of nodes.entries()) {
        const part = due[index];
        const place = `${node.key} ${quadkeyOf(node.tile)}`;
        if (begun.has(place)) continue;
        const leaves = leavesOf(node);
        if (leaves.length > part.cost) {
          // A stack of leaves is put off until a level has enough reads left. Its directory counts as one read.
          part.cost = leaves.length;
          this.opened++;
          continue;
        }
        begun.add(place);
        this.opened += part.cost;
        openings.push(leaves.length > 0 ? this.openLeaves(part, leaves) : this.openPage(part, node));
      }
      // Results are applied in a fixed order, so that the answer does not depend on which read ends first.
      for (const apply of await Promise.all(openings)) apply();
      this.onEdge = this.onEdge.filter(({ isReplaced }) => !isReplaced);
    }
  }

  /** Refines in steps that double, until the parts are exact or good enough, or the budget refuses. */
  async refineUntil(budget: ReadBudget, isEnough: (parts: Part[]) => boolean = () => false): Promise<void> {
    for (let step = 8; !this.isExact && !isEnough(this.parts); step *= 2) {
      const before = this.opened;
      budget.expect(step);
      await this.refine(before + step);
      budget.spend(this.opened - before);
    }
  }

  private choose(maxNodes: number): CellPart[] {
    const due: CellPart[] = [];
    let left = maxNodes - this.opened;
    for (const part of this.onEdge.sort((a, b) => b.count - a.count)) {
      if (left === 0 || due.length === MAX_READS_IN_FLIGHT) break;
      if (part.cost > left) continue;
      left -= part.cost;
      due.push(part);
    }
    return due;
  }

  private async openPage(part: CellPart, page: TreeNode): Promise<() => void> {
    const cells = await readCells(this.dataset, page, this.subject);
    return () => {
      part.isReplaced = true;
      this.addCells(part.segment, cells);
    };
  }

  private async openLeaves({ segment, siblings }: CellPart, leaves: TreeNode[]): Promise<() => void> {
    const parts: Part[] = [];
    for (const leaf of leaves) {
      const contents = await readLeaf(this.dataset, leaf, this.subject.columns);
      parts.push(leafPart(contents, { segment, leaf }, this.region, this.subject));
    }
    return () => {
      for (const sibling of siblings) sibling.isReplaced ||= liesWithin(sibling.square, leaves[0].tile);
      this.counted.push(...parts);
    };
  }

  private addCells(segment: Segment, cells: Cell[]): void {
    const siblings: CellPart[] = [];
    for (const cell of cells) {
      const share = shareIn(this.region, cell);
      if (share === 0) continue;
      const { count, totals } = cell;
      const part = { count, total: totals[0], share, square: cell, segment, siblings, isReplaced: false, cost: 1 };
      siblings.push(part);
      this.cellParts.push(part);
      if (share < 1) this.onEdge.push(part);
    }
  }
}
