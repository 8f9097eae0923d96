import type { Box } from '../../core/geo/tile.ts';
import { spatialOrder } from './spatial-order.ts';

const FAN = 8;

export interface Region extends Box {
  /** Called only for boxes that overlap the region's own. */
  mayMeet?(boxes: Float64Array, at: number): boolean;
}

/** A packed R-tree in memory. A search prunes by any shape, and yields one item at a time so that it can stop early. */
export class RTree {
  /** The item that `next` found last. */
  item = 0;
  /** Nodes opened since `search`. */
  work = 0;
  private readonly itemCount: number;
  /** The items in spatial order, then each level above them. */
  private readonly boxes: Float64Array;
  /** For a leaf, its item. For other nodes, their first child; the children end where the next node's begin. */
  private readonly links: Uint32Array;
  private readonly waiting = new Uint32Array(16 * FAN);
  private waitingCount = 0;
  private readonly root: number;

  /** `itemBoxes` has the left, top, right and bottom of each item. */
  constructor(itemBoxes: Float64Array) {
    this.itemCount = itemBoxes.length / 4;
    const capacity = Math.ceil((this.itemCount * FAN) / (FAN - 1)) + 16;
    const boxes = new Float64Array(4 * capacity);
    const links = new Uint32Array(capacity);
    links.set(spatialOrder(itemBoxes));
    for (let i = 0; i < 4 * this.itemCount; i++) boxes[i] = itemBoxes[4 * links[i >> 2] + (i & 3)];
    let count = this.itemCount;
    for (let child = 0, levelEnd = count; child < count - 1 || count === this.itemCount; levelEnd = count) {
      do {
        links[count] = child;
        boxes.copyWithin(4 * count, 4 * child, 4 * child + 4);
        for (const end = Math.min(child + FAN, levelEnd); child < end; child++) {
          for (let i = 0; i < 2; i++) {
            boxes[4 * count + i] = Math.min(boxes[4 * count + i], boxes[4 * child + i]);
            boxes[4 * count + i + 2] = Math.max(boxes[4 * count + i + 2], boxes[4 * child + i + 2]);
          }
        }
        count++;
      } while (child < levelEnd);
    }
    this.root = count - 1;
    links[count] = this.root;
    this.boxes = boxes;
    this.links = links;
  }

  search(): void {
    this.waiting[0] = this.root;
    this.waitingCount = 1;
    this.work = 0;
  }

  /** Moves on to another item that may meet the region, and returns whether there is one. */
  next(region: Region): boolean {
    const { boxes, links, waiting } = this;
    const { left, top, right, bottom } = region;
    while (this.waitingCount > 0) {
      const node = waiting[--this.waitingCount];
      this.work++;
      if (node < this.itemCount) {
        this.item = links[node];
        return true;
      }
      for (let at = 4 * links[node], end = 4 * links[node + 1]; at < end; at += 4) {
        if (boxes[at] > right || boxes[at + 2] < left || boxes[at + 1] > bottom || boxes[at + 3] < top) continue;
        if (!region.mayMeet || region.mayMeet(boxes, at)) waiting[this.waitingCount++] = at >> 2;
      }
    }
    return false;
  }
}
